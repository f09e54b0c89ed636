package sync_test

import (
	"fmt"
	"net/http"
	"testing"

	"fieldgate/e2e/harness"
)

func limitStorage(t *testing.T, w *harness.Workspace, bytes int) {
	t.Helper()
	w.Owner.Do(t, http.MethodPatch, fmt.Sprintf("/v2/admin/workspaces/%d/limits", w.ID), harness.Object{"storage": bytes}).OK()
}

func wantOverQuota(t *testing.T, r *harness.Reply) {
	t.Helper()
	if code := r.Fails(http.StatusUnprocessableEntity, "data limit").Code; code != "StorageLimitHit" {
		t.Errorf("got the code %q, want StorageLimitHit", code)
	}
}

func TestOverQuotaAPushIsAdmittedUnlessItGrowsTheProject(t *testing.T) {
	t.Parallel()
	s, survey, geodiff := harness.StartServer(t, harness.Config{}), harness.Survey(t), harness.StartGeodiff(t)
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		w := s.NewWorkspace(t)
		p := w.NewProject(t, harness.Files{"survey.gpkg": survey, "a.jpg": harness.Noise(1, 5000), "b.jpg": harness.Noise(2, 5000), "c.jpg": harness.Noise(3, 5000)})
		underWay := w.Owner.NewPush(t, p, over, harness.Add("d.jpg", []byte("d")))
		underWay.Start().OK()
		underWay.Upload().OK()
		limitStorage(t, w, 1000)

		wantOverQuota(t, underWay.Finish())
		wantOverQuota(t, underWay.Start())
		wantOverQuota(t, w.Owner.NewPush(t, p, over, harness.Remove("a.jpg"), harness.Add("d.jpg", harness.Noise(4, 5001))).Start())
		wantOverQuota(t, w.Owner.Push(t, p, over, harness.Diff("survey.gpkg", geodiff.Changeset(t, survey, "UPDATE trees SET species = hex(zeroblob(9000))"))))
		p.WantVersion(t, "v1")

		// Each of these leaves the workspace far over its limit.
		w.Owner.Push(t, p, over, harness.Remove("a.jpg")).OK()
		w.Owner.Push(t, p, over, harness.Replace("b.jpg", harness.Noise(5, 4999))).OK()
		w.Owner.Push(t, p, over, harness.Remove("c.jpg"), harness.Add("d.jpg", harness.Noise(4, 4999))).OK()
		w.Owner.Push(t, p, over, harness.Diff("survey.gpkg", geodiff.Changeset(t, survey, "DELETE FROM trees WHERE fid = 1"))).OK()
		p.WantVersion(t, "v5")
	})
}
