package harness

import (
	"testing"
	"time"
)

// PulledDiffs returns the names of the diffs that a v2 pull gives the user for a file. A whole file has none.
func PulledDiffs(t *testing.T, u *User, p *Project, path, query string) (names []string) {
	t.Helper()
	var delta struct {
		Items []struct {
			Path  string
			Diffs []struct{ ID string }
		}
	}
	u.Get(t, "/v2/projects/"+p.ID+"/delta?"+query).OK().Into(&delta)
	for _, item := range delta.Items {
		for _, diff := range item.Diffs {
			if item.Path == path {
				names = append(names, diff.ID)
			}
		}
	}
	return names
}

// AwaitDiffs waits for the merging in the background to leave a pull with that many diffs.
func AwaitDiffs(t *testing.T, p *Project, path, query string, want int) {
	t.Helper()
	for deadline := time.Now().Add(Timeout); ; time.Sleep(10 * time.Millisecond) {
		got := len(PulledDiffs(t, p.Workspace.Owner, p, path, query))
		if got == want {
			return
		}
		if got < want || time.Now().After(deadline) {
			t.Fatalf("%s %s: got %d diffs, want %d", path, query, got, want)
		}
	}
}
