package operations_test

import (
	"bytes"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"testing"

	"fieldgate/e2e/harness"
)

// pushSeries pushes to a project by a fixed scheme, so that a version's number says all that it must hold:
// each push plants a tree, adds a photo and removes the photo before.
type pushSeries struct {
	*harness.Project
	over    harness.Protocol
	head    harness.Info // the last version that was acknowledged or found
	checked int          // the versions up to this one have been read back
}

func newPushSeries(t *testing.T, w *harness.Workspace, over harness.Protocol, survey []byte) *pushSeries {
	t.Helper()
	p := w.NewProject(t, harness.Files{"survey.gpkg": survey, photoName(1): photoOf(1)})
	return &pushSeries{Project: p, over: over, head: p.Head(t), checked: 1}
}

func photoName(version int) string { return fmt.Sprint(version, ".jpg") }

func photoOf(version int) []byte { return harness.Noise(byte(version), 2000+version) }

// next prepares the push that follows the head, and sends nothing.
func (l *pushSeries) next(t *testing.T, u *harness.User) *harness.Push {
	n := harness.VersionNumber(t, l.head.Version) + 1
	return u.PushOnto(t, l.Project, l.head, l.over, harness.NewTree(t, 100+n), harness.Add(photoName(n), photoOf(n)),
		harness.Remove(photoName(n-1)))
}

// note records a push if the reply acknowledges it, and reports whether it does.
func (l *pushSeries) note(r *harness.Reply) bool {
	if r.Succeeded() {
		l.head = harness.Info{}
		r.Into(&l.head)
	}
	return r.Succeeded()
}

// check wants every acknowledged version, at most one more, and each new one whole.
func (l *pushSeries) check(t *testing.T) {
	t.Helper()
	head := l.Head(t)
	acknowledged, found := harness.VersionNumber(t, l.head.Version), harness.VersionNumber(t, head.Version)
	if found != acknowledged && found != acknowledged+1 {
		t.Fatalf("v%d was acknowledged, and the project is at v%d", acknowledged, found)
	}
	for n := l.checked + 1; n <= found; n++ {
		files := l.Download(t, fmt.Sprint("v", n))
		if len(files) != 2 || !bytes.Equal(files[photoName(n)], photoOf(n)) {
			t.Fatalf("v%d has %q, want the survey and the bytes of %s", n, slices.Sorted(maps.Keys(files)), photoName(n))
		}
		harness.WantRows(t, files["survey.gpkg"], "SELECT count(*), max(fid) FROM trees WHERE fid > 3", fmt.Sprint(n-1, 100+n))
	}
	l.head, l.checked = head, found
}

// wantRetryable wants the answer that tells a client to try again later.
func wantRetryable(t *testing.T, r *harness.Reply) {
	t.Helper()
	r.Fails(http.StatusServiceUnavailable, "try again")
}

func wantVerifyClean(t *testing.T, s *harness.Server) {
	t.Helper()
	harness.RunOn(t, s, 0, "verify")
}
