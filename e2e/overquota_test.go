package e2e

import (
	"fmt"
	"net/http"
	"testing"
)

func limitStorage(t *testing.T, w *Workspace, bytes int) {
	t.Helper()
	w.Owner.Do(t, http.MethodPatch, fmt.Sprintf("/v2/admin/workspaces/%d/limits", w.ID), Object{"storage": bytes}).OK()
}

func wantOverQuota(t *testing.T, r *Reply) {
	t.Helper()
	if code := r.Fails(http.StatusUnprocessableEntity, "data limit").Code; code != "StorageLimitHit" {
		t.Errorf("got the code %q, want StorageLimitHit", code)
	}
}

func TestOverQuotaAPushIsAdmittedUnlessItGrowsTheProject(t *testing.T) {
	t.Parallel()
	s, survey, geodiff := StartServer(t, Config{}), Survey(t), StartGeodiff(t)
	EachProtocol(t, func(t *testing.T, over Protocol) {
		w := s.NewWorkspace(t)
		p := w.NewProject(t, Files{"survey.gpkg": survey, "a.jpg": noise(1, 5000), "b.jpg": noise(2, 5000), "c.jpg": noise(3, 5000)})
		underWay := w.Owner.NewPush(t, p, over, Add("d.jpg", []byte("d")))
		underWay.Start().OK()
		underWay.Upload().OK()
		limitStorage(t, w, 1000)

		wantOverQuota(t, underWay.Finish())
		wantOverQuota(t, underWay.Start())
		wantOverQuota(t, w.Owner.NewPush(t, p, over, Remove("a.jpg"), Add("d.jpg", noise(4, 5001))).Start())
		wantOverQuota(t, w.Owner.Push(t, p, over, Diff("survey.gpkg", geodiff.Changeset(t, survey, "UPDATE trees SET species = hex(zeroblob(9000))"))))
		p.WantVersion(t, "v1")

		// Each of these leaves the workspace far over its limit.
		w.Owner.Push(t, p, over, Remove("a.jpg")).OK()
		w.Owner.Push(t, p, over, Replace("b.jpg", noise(5, 4999))).OK()
		w.Owner.Push(t, p, over, Remove("c.jpg"), Add("d.jpg", noise(4, 4999))).OK()
		w.Owner.Push(t, p, over, Diff("survey.gpkg", geodiff.Changeset(t, survey, "DELETE FROM trees WHERE fid = 1"))).OK()
		p.WantVersion(t, "v5")
	})
}
