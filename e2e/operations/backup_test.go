package operations_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"fieldgate/e2e/harness"
	"fieldgate/e2e/testenv"
)

func loseMachine(t *testing.T, s *harness.Server) {
	t.Helper()
	s.Kill()
	if err := os.RemoveAll(s.Data); err != nil {
		t.Fatal(err)
	}
}

// syncOn has the device plant one more tree, and wants the server to hold all that it does.
func syncOn(t *testing.T, d *harness.Device, p *harness.Project, species string) {
	t.Helper()
	d.Edit(t, "survey.gpkg", harness.InsertTree(species, 5))
	d.Sync(t)
	const query = "SELECT fid, species FROM trees"
	rows := harness.Rows(t, d.Files(t)["survey.gpkg"], query)
	harness.WantWords(t, strings.Join(rows, " "), "oak", species)
	harness.WantRows(t, p.Download(t, p.Head(t).Version)["survey.gpkg"], query, rows...)
}

func TestABackupUnderLoadRestoresElsewhereAndOldCheckoutsSyncOn(t *testing.T) {
	t.Parallel()
	local := harness.OnSQLite(harness.Config{})
	s := harness.StartServer(t, local)
	w := s.NewWorkspace(t)
	p, busy := w.NewProject(t, harness.Files{"survey.gpkg": harness.Survey(t)}), w.NewProject(t,
		harness.Files{"survey.gpkg": harness.Survey(t)})
	old, ahead := w.Owner.NewDevice(t, harness.V2), w.Owner.NewDevice(t, harness.V2)
	old.Download(t, p)
	ahead.Download(t, busy)
	syncOn(t, old, p, "elm")

	folder := filepath.Join(t.TempDir(), "backups")
	stop, stopped := make(chan struct{}), make(chan error, 1)
	go func() {
		var err error
		for i := 0; err == nil; i++ {
			select {
			case <-stop:
				stopped <- nil
				return
			default:
			}
			if err = os.WriteFile(ahead.Path(fmt.Sprint(i, ".jpg")), harness.Noise(byte(i), 20_000), 0o600); err == nil {
				_, err = ahead.Try("sync_project", ahead.Dir)
			}
		}
		stopped <- err
	}()
	for busy.Head(t).Version == "v1" && len(stopped) == 0 {
		time.Sleep(10 * time.Millisecond)
	}
	harness.RunOnStore(t, s, local, 0, []string{"backup", folder}, "; 0 were there already")
	close(stop)
	if err := <-stopped; err != nil {
		t.Fatal(err)
	}
	syncOn(t, ahead, busy, "lost")

	m := testenv.StartMinIO(t)
	distant := harness.OnS3(m).WithDatabase(testenv.StartPostgres(t).NewDatabase(t))
	loseMachine(t, s)
	harness.RunOnStore(t, s, distant, 0, []string{"restore", folder}, "rescue", "not to delete or reset")
	s.Config = distant
	s.Start()
	harness.RunOnStore(t, s, distant, 0, []string{"verify"})
	syncOn(t, old, p, "yew") // with the session that it had
	ahead.Fails(t, "sync_project", ahead.Dir)
	harness.WantRows(t, ahead.Files(t)["survey.gpkg"], "SELECT species FROM trees WHERE fid = 4", "lost")
	harness.RunOnStore(t, s, distant, 1, []string{"restore", folder, "--take-over"}, "it has data")

	// A planned move, back again.
	s.Stop()
	bucket := "s3://" + m.Bucket + "/backups"
	harness.RunOnStore(t, s, distant, 0, []string{"backup", bucket})
	harness.RunOnStore(t, s, distant, 0, []string{"backup", bucket}, "Copied 0 blobs")
	loseMachine(t, s)
	harness.RunOnStore(t, s, harness.OnSQLite(harness.Config{Args: []string{"--s3-endpoint", m.Endpoint}, Env: m.Env()}), 0, []string{"restore", bucket, "--no-skip"})
	s.Config = local
	s.Start()
	harness.RunOnStore(t, s, local, 0, []string{"verify"})
	syncOn(t, old, p, "box")
	harness.WantRows(t, p.Download(t, "v2")["survey.gpkg"], "SELECT species FROM trees", "oak", "ash", "fir", "elm")
}

func TestTheBucketAloneRestoresAnInstallation(t *testing.T) {
	t.Parallel()
	bucket := harness.OnSQLite(harness.OnS3(testenv.StartMinIO(t)))
	serveWith := func(args ...string) harness.Config {
		return harness.Config{Args: slices.Concat(bucket.Args, args), Env: bucket.Env}
	}
	s := harness.StartServer(t, serveWith("--backup-every", "0"))
	w := s.NewWorkspace(t)
	p := w.NewProject(t, harness.Files{"survey.gpkg": harness.Survey(t)})
	purged := w.NewProject(t, harness.Files{"a.jpg": harness.Noise(1, 1000)})
	old := w.Owner.NewDevice(t, harness.V1)
	old.Download(t, p)
	syncOn(t, old, p, "elm")
	harness.RunOnStore(t, s, bucket, 1, []string{"restore", "--list"}, "no finished backup")

	s.Config = serveWith("--backup-every", "100ms", "--backup-keep", "1")
	s.Restart()
	listed := func() string {
		output, _ := harness.Run(t, bucket.Env, append([]string{"restore", "--list"}, bucket.Args...)...)
		return strings.TrimSpace(output)
	}
	// One time alone, and then another: the older backups were dropped.
	for seen, deadline := map[string]bool{}, time.Now().Add(harness.Timeout); len(seen) < 2; time.Sleep(100 * time.Millisecond) {
		list := listed()
		if _, err := time.Parse(time.RFC3339, list); err == nil {
			seen[list] = true
		}
		if time.Now().After(deadline) {
			t.Fatalf("the backups are %s", list)
		}
	}

	// After the last backup, a project is purged and collected.
	s.Config = serveWith("--backup-every", "0")
	s.Restart()
	w.Owner.Do(t, "DELETE", "/v2/projects/"+purged.ID, nil).OK()
	s.Stop()
	db := harness.OpenCatalog(t, s)
	harness.Must(db.ExecContext(t.Context(), "UPDATE blobs SET created_at = 1; UPDATE chunks SET expires_at = 1; UPDATE inspections SET expires_at = 1"))(t)
	harness.RunOnStore(t, s, bucket, 0, []string{"gc", "--gc-grace", "0"})
	var kept int
	if err := errors.Join(db.QueryRowContext(t.Context(), "SELECT count(*) FROM tombstones WHERE size = 1000").Scan(&kept), db.Close()); err != nil || kept != 1 {
		t.Fatalf("the collector holds back %d blobs of the purged project: %v", kept, err)
	}

	loseMachine(t, s)
	harness.RunOnStore(t, s, bucket, 1, []string{"restore", "--at", "2001-01-01T00:00:00Z"}, "no backup is that old")
	harness.RunOnStore(t, s, bucket, 1, []string{"restore", "--no-skip"}, "while it serves")
	harness.RunOnStore(t, s, bucket, 0, []string{"restore"})
	s.Config = bucket
	s.Start()
	harness.RunOnStore(t, s, bucket, 0, []string{"verify"})
	syncOn(t, old, p, "yew")
	wantReads(t, w.Owner, purged, false) // it is in the bin
	w.Owner.Post(t, "/v2/projects/"+purged.ID+"/undelete", nil).OK()
	purged.Download(t, "v1")
	if strings.Contains(s.Output(), "does not belong") {
		t.Error("the restored catalog has not taken over its bucket")
	}
}

func TestABackupNamesDamageAndRefusesTheWrongPlace(t *testing.T) {
	t.Parallel()
	local := harness.OnSQLite(harness.Config{})
	s, other := harness.StartServer(t, local), harness.StartServer(t, local)
	good, bad := harness.Noise(1, 1000), harness.Noise(2, 2000)
	p := s.NewWorkspace(t).NewProject(t, harness.Files{"good.jpg": good, "bad.jpg": bad})
	var damaged string
	for _, name := range harness.Must(filepath.Glob(filepath.Join(s.Data, "blobs/??/*")))(t) {
		if slices.Equal(harness.Must(os.ReadFile(name))(t), bad) {
			damaged = name
		}
	}
	harness.WriteFile(t, damaged, harness.Noise(3, len(bad)))

	folder := t.TempDir()
	harness.RunOnStore(t, s, local, 1, []string{"backup", folder}, filepath.Base(damaged), "fails its checksum", "Copied 1 blobs")
	harness.RunOnStore(t, other, local, 1, []string{"backup", folder}, "another installation")
	harness.RunOnStore(t, s, local, 1, []string{"backup", s.Data}, "own store")
	harness.RunOnStore(t, other, local, 1, []string{"restore", folder}, "another installation")
	harness.RunOnStore(t, s, local, 1, []string{"restore", folder + "-typo"}, "holds no backup")

	loseMachine(t, s)
	harness.RunOnStore(t, s, local, 1, []string{"restore", folder}, filepath.Base(damaged), "is missing", "Restored")
	s.Start()
	if got := p.Workspace.Owner.Get(t, p.Raw("good.jpg", "v1")).OK().Body; !slices.Equal(got, good) {
		t.Error("the file that was whole did not come back")
	}

	// A second restore from that backup must not give out the first one's numbers again.
	first := numberOf(t, p)
	loseMachine(t, s)
	harness.RunOnStore(t, s, local, 1, []string{"restore", folder}, "Restored")
	s.Start()
	if second := numberOf(t, p); second <= first {
		t.Errorf("v%d was followed by v%d", first, second)
	}
}

func TestABackupAndARestoreThatAreKilledCanBeRunAgain(t *testing.T) {
	t.Parallel()
	m, s := testenv.StartMinIO(t), harness.StartServer(t, harness.OnSQLite(harness.Config{}))
	files := harness.Files{"a.jpg": harness.Noise(1, 1000), "b.jpg": harness.Noise(2, 1000), "c.jpg": harness.Noise(3, 1000)}
	p := s.NewWorkspace(t).NewProject(t, files)
	s.Stop()

	fatal := filepath.Base(blobFiles(t, s)[1])
	var kill atomic.Pointer[context.CancelFunc]
	link := harness.StartProxy(t, m.Endpoint, func(w http.ResponseWriter, r *http.Request, far http.Handler) {
		if kill := kill.Load(); kill != nil && strings.HasSuffix(r.URL.Path, fatal) {
			(*kill)()
			panic(http.ErrAbortHandler)
		}
		far.ServeHTTP(w, r)
	})
	storage, bucket := harness.OnSQLite(harness.Config{Args: []string{"--s3-endpoint", link}, Env: m.Env()}), "s3://"+m.Bucket+"/backups"
	killMidway := func(verb string) {
		ctx, cancel := context.WithCancel(t.Context())
		kill.Store(&cancel)
		defer kill.Store(nil)
		output, err := harness.Command(ctx, t, storage.Env, verb, bucket, "--data", s.Data, "--s3-endpoint", link).CombinedOutput()
		if err == nil || ctx.Err() == nil {
			t.Fatalf("%s was not killed: %v\n%s", verb, err, output)
		}
	}

	killMidway("backup")
	harness.RunOnStore(t, s, storage, 1, []string{"restore", bucket, "--list"}, "no finished backup")
	harness.RunOnStore(t, s, storage, 0, []string{"backup", bucket})

	loseMachine(t, s)
	killMidway("restore")
	harness.RunOnStore(t, s, s.Config, 1, []string{"serve", "--listen", "127.0.0.1:0"}, "interrupted")
	harness.RunOnStore(t, s, storage, 0, []string{"restore", bucket})
	s.Start()
	harness.WantFiles(t, p.Download(t, p.Head(t).Version), files)
	wantVerifyClean(t, s)
}

func TestADestinationOfBackupsIsNeverTakenForTheStore(t *testing.T) {
	t.Parallel()
	m := testenv.StartMinIO(t)
	s := harness.StartServer(t, harness.OnSQLite(harness.OnS3(m)))
	s.NewWorkspace(t).NewProject(t, harness.Files{"a.jpg": harness.Noise(1, 1000)})
	s.Stop()
	own, dest := "s3://"+m.Bucket+"/blobs", "s3://"+m.Bucket+"/backups"
	harness.RunOn(t, s, 0, "backup", dest)
	listed := harness.RunOn(t, s, 0, "restore", dest, "--list")

	swapped := harness.OnSQLite(harness.Config{Args: []string{"--storage", dest, "--s3-endpoint", m.Endpoint}, Env: m.Env()})
	for _, args := range [][]string{{"gc"}, {"backup", own}, {"restore", "--data", t.TempDir()}, {"serve", "--listen", "127.0.0.1:0"}} {
		harness.RunOnStore(t, s, swapped, 1, args, "it is the destination of fieldgate backup")
	}
	if after := harness.RunOn(t, s, 0, "restore", dest, "--list"); after != listed {
		t.Errorf("the backups were %q, and are %q", listed, after)
	}
}

func TestTryingABackupOutLeavesTheLiveStoreToItsServer(t *testing.T) {
	t.Parallel()
	m, folder, spare := testenv.StartMinIO(t), t.TempDir(), &harness.Server{Data: t.TempDir()}
	exported := harness.OnSQLite(harness.Config{Env: append(m.Env(), "FIELDGATE_STORAGE=s3://"+m.Bucket, "FIELDGATE_S3_ENDPOINT="+m.Endpoint)})
	s := harness.StartServer(t, exported)
	s.NewWorkspace(t).NewProject(t, harness.Files{"a.jpg": harness.Noise(1, 1000)})
	harness.RunOn(t, s, 0, "backup", folder)

	harness.RunOnStore(t, spare, exported, 1, []string{"restore", folder, "--no-skip"}, "in use", "--take-over")
	harness.RunOnStore(t, spare, harness.Config{}, 0, []string{"restore", folder, "--no-skip"})
	harness.RunOnStore(t, spare, harness.Config{}, 0, []string{"verify"})
	harness.RunOn(t, s, 0, "gc")
}

func TestCommandsLeaveTheStoreOfACatalogThatWasPutBackAlone(t *testing.T) {
	t.Parallel()
	s, folder := harness.StartServer(t, harness.OnSQLite(harness.OnS3(testenv.StartMinIO(t)))), t.TempDir()
	p := s.NewWorkspace(t).NewProject(t, harness.Files{"a.txt": []byte("before")})
	putBack := copyCatalog(t, s)
	s.Restart()
	s.Stop()
	putBack()

	harness.WantWords(t, harness.RunOn(t, s, 0, "backup", folder), "Warning", "older than the store")
	harness.WantWords(t, harness.RunOn(t, s, 1, "gc"), "older than the store", "fieldgate serve")
	loseMachine(t, s)
	harness.WantWords(t, harness.RunOn(t, s, 1, "restore", folder, "--take-over", "--no-skip"), "a later catalog")
	harness.RunOn(t, s, 0, "restore", folder, "--take-over")
	harness.RunOn(t, s, 0, "gc")
	s.Start()
	harness.WantFiles(t, p.Download(t, p.Head(t).Version), harness.Files{"a.txt": []byte("before")})
}

func TestOnlyTheLatestBackupIsRestoredWithoutASkip(t *testing.T) {
	t.Parallel()
	s, folder := harness.StartServer(t, harness.OnSQLite(harness.Config{})), t.TempDir()
	harness.RunOn(t, s, 0, "backup", folder)
	time.Sleep(time.Second) // --at counts in seconds
	harness.RunOn(t, s, 0, "backup", folder)
	times := strings.Fields(harness.RunOn(t, s, 0, "restore", folder, "--list"))
	loseMachine(t, s)
	harness.WantWords(t, harness.RunOn(t, s, 1, "restore", folder, "--no-skip", "--at", times[0]), "a later backup")
	harness.RunOn(t, s, 0, "restore", folder, "--no-skip", "--at", times[1])
}
