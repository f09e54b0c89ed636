package operations_test

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"fieldgate/e2e/harness"
)

// startOnSmallDisk runs a server whose data and temporary files are on a file system of 36 MiB
// that it alone has mounted. It also returns a path by which the test reaches that disk.
func startOnSmallDisk(t *testing.T) (s *harness.Server, disk string) {
	t.Helper()
	dir := t.TempDir()
	wrapper := []string{"unshare", "-Urm", "sh", "-c", `mount -t tmpfs -o size=36m none "$0" && exec "$@"`, dir}
	output, err := exec.CommandContext(t.Context(), wrapper[0], append(wrapper[1:], "true")...).CombinedOutput()
	if err != nil {
		stop := t.Skipf // some distributions forbid it by default
		if os.Getenv("CI") != "" {
			stop = t.Fatalf
		}
		stop("this system lets no user mount a tmpfs: %v: %s", err, output)
	}
	env := []string{"PATH=" + os.Getenv("PATH"), "TMPDIR=" + dir, "FIELDGATE_DATA=" + filepath.Join(dir, "data")}
	s = harness.StartServer(t, harness.OnSQLite(harness.Config{Wrapper: wrapper, Env: env}))
	return s, fmt.Sprintf("/proc/%d/root%s", s.PID(), dir)
}

func wantRetryAfter(t *testing.T, r *harness.Reply, status int) {
	t.Helper()
	if r.Fails(status, "Nothing is lost"); r.Header.Get("Retry-After") == "" {
		t.Errorf("no Retry-After in %v", r)
	}
}

func TestAPushThatFillsTheDiskLeavesRoomForSmallerOnes(t *testing.T) {
	t.Parallel()
	s, _ := startOnSmallDisk(t)
	w, video := s.NewWorkspace(t), harness.Add("video.mp4", harness.Noise(1, 4*harness.ChunkSize))
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		p, photo := w.NewProject(t, nil), harness.Noise(2, 7<<20)
		wantRetryAfter(t, w.Owner.Push(t, p, over, video), http.StatusServiceUnavailable)
		w.Owner.Push(t, p, over, harness.Add("photo.jpg", photo)).OK()
		if harness.Checksum(p.Download(t, "v1")["photo.jpg"]) != harness.Checksum(photo) {
			t.Error("the photo has changed")
		}
	})
}

func TestAFullDiskIsAnOutageThatEndsWhenThereIsRoom(t *testing.T) {
	t.Parallel()
	s, disk := startOnSmallDisk(t)
	w, survey := s.NewWorkspace(t), harness.Survey(t)
	p, files := w.NewProject(t, harness.Files{"survey.gpkg": survey}), harness.Files{}
	for i := range 300 {
		files[fmt.Sprintf("%0200d.txt", i)] = nil
	}
	// One commit stores a patch, and the other writes to the catalog alone.
	edit := harness.Diff("survey.gpkg", harness.StartGeodiff(t).Changeset(t, survey, harness.InsertTree("elm", 4)))
	python := w.Owner.With("User-Agent", "Python-client/0.15.0")
	pushes := map[*harness.Push]int{
		w.Owner.NewPush(t, p, harness.V1, edit):                     http.StatusServiceUnavailable,
		w.Owner.NewPush(t, p, harness.V2, harness.AddAll(files)...): http.StatusServiceUnavailable,
		python.NewPush(t, p, harness.V2, harness.AddAll(files)...):  http.StatusTooManyRequests,
	}
	for push := range pushes {
		push.Start().OK()
		push.Upload().OK()
	}
	filler := filepath.Join(disk, "filler")
	if err := os.WriteFile(filler, make([]byte, 36<<20), 0o600); !errors.Is(err, syscall.ENOSPC) {
		t.Fatalf("filling the disk: %v", err)
	}
	s.Anonymous().Get(t, "/readyz").Want(http.StatusServiceUnavailable)
	for push, status := range pushes {
		wantRetryAfter(t, push.Finish(), status)
	}
	p.WantVersion(t, "v1")

	if err := os.Remove(filler); err != nil {
		t.Fatal(err)
	}
	w.Owner.Push(t, p, harness.V1, edit).OK()
	for began := time.Now(); s.Anonymous().Get(t, "/readyz").Status != http.StatusOK; time.Sleep(200 * time.Millisecond) {
		if time.Since(began) > harness.Timeout {
			t.Fatal("the server never became ready again")
		}
	}
}
