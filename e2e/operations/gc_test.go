package operations_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"fieldgate/e2e/harness"
	"fieldgate/e2e/testenv"
)

func TestGCDeletesAPurgedProjectButNotWhatItsCloneHolds(t *testing.T) {
	t.Parallel()
	config := harness.OnS3(testenv.StartMinIO(t))
	config.Env = append(config.Env, "FIELDGATE_GC_EVERY=0", "FIELDGATE_BACKUP_EVERY=0")
	s := harness.StartServer(t, config)
	w := s.NewWorkspace(t)
	p := w.NewProject(t, nil)
	w.Owner.Push(t, p, harness.V1, harness.Add("a.txt", []byte("first"))).OK()
	w.Owner.Push(t, p, harness.V1, harness.Replace("a.txt", []byte("the second"))).OK()
	w.Owner.Post(t, "/v1/project/clone/"+p.Path(), harness.Object{"project": "copy"}).OK()
	w.Owner.Do(t, http.MethodDelete, "/v2/projects/"+p.ID, nil).OK()

	if shown := strings.Join(strings.Fields(harness.RunOn(t, s, 0, "gc", "--dry-run")), " "); !strings.Contains(shown, "unused file blobs 1 5 B objects deleted 0 0 B") {
		t.Errorf("the dry run shows %q", shown)
	}
	for _, want := range []int64{5, 0} {
		var done struct{ Deleted struct{ Bytes int64 } }
		if err := json.Unmarshal([]byte(harness.RunOn(t, s, 0, "gc", "--gc-grace", "0s", "--json")), &done); err != nil ||
			done.Deleted.Bytes != want {
			t.Errorf("deleted %d bytes (%v), want %d", done.Deleted.Bytes, err, want)
		}
	}
	wantVerifyClean(t, s) // the clone is whole
}
