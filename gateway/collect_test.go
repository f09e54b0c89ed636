package gateway

import (
	"bytes"
	"database/sql"
	"errors"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"fieldgate/gateway/access"
	"fieldgate/gateway/core"
	"fieldgate/gateway/decision"
	"fieldgate/gateway/maintenance"
	"fieldgate/gateway/push"
	"fieldgate/storage/blob"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/maintenancedb"
	"fieldgate/storage/catalog/userdb"
	"fieldgate/storage/content"
)

const day = 24 * time.Hour

// installation is a gateway with an operator and a workspace, on a clock that the test moves.
type installation struct {
	*Gateway
	t      *testing.T
	config Config
	clock  atomic.Int64 // folds and merges read it in the background
	ann    core.Actor
}

func newInstallation(t *testing.T) *installation {
	in := &installation{t: t, ann: core.Actor{Name: "ann", Operator: true}}
	in.clock.Store(time.Date(2026, 4, 1, 9, 30, 0, 0, time.UTC).UnixNano())
	in.config = Config{
		DataDir: t.TempDir(), InspectionTime: time.Minute, Decisions: decision.Settings{KeepFor: 84 * time.Hour, KeepBytes: 1 << 20},
		GC: GCSettings{Every: time.Hour}, Log: slog.New(slog.DiscardHandler), Now: in.now,
	}
	in.open()
	t.Cleanup(func() { in.Close() })
	in.write(func(tx *catalog.Tx) error {
		user, err := userdb.AddUser(tx, userdb.User{Name: in.ann.Name, Operator: true}, in.ann.Name, "")
		in.ann.ID = user.ID
		return err
	})
	_, err := in.Accounts.CreateWorkspace(t.Context(), in.ann, "team")
	in.ok(err)
	return in
}

func (in *installation) ok(err error) {
	in.t.Helper()
	if err != nil {
		in.t.Fatal(err)
	}
}

func (in *installation) now() time.Time { return time.Unix(0, in.clock.Load()) }

func (in *installation) wait(d time.Duration) { in.clock.Add(int64(d)) }

func (in *installation) open() {
	var err error
	in.Gateway, err = Open(in.t.Context(), in.config)
	in.ok(err)
}

func (in *installation) restart() {
	in.ok(in.Close())
	in.open()
}

func (in *installation) write(work func(*catalog.Tx) error) {
	in.ok(in.stores.Catalog.Write(in.t.Context(), work))
}

func (in *installation) runJobs() {
	for _, job := range in.jobs() {
		in.ok(job.Run(in.t.Context()))
	}
}

func (in *installation) createProject(name string) access.ProjectRef {
	p, err := in.Projects.Create(in.t.Context(), in.ann, access.WorkspaceRef{Name: "team"}, name, false)
	in.ok(err)
	return p.Ref()
}

func (in *installation) send(ref access.ProjectRef, path string, data []byte) push.Entry {
	entry, err := in.Pushes.AddFile(in.t.Context(), in.ann, ref, path, bytes.NewReader(data))
	in.ok(err)
	return entry
}

func (in *installation) read(file *content.Reader, err error) []byte {
	in.t.Helper()
	in.ok(err)
	defer file.Close()
	data, err := io.ReadAll(io.NewSectionReader(file, 0, file.Size()))
	in.ok(err)
	return data
}

// objects lists the ids in the store, without the marker.
func (in *installation) objects() (ids []string) {
	paths, err := filepath.Glob(filepath.Join(in.config.DataDir, blobFolder, "??", "*"))
	in.ok(err)
	for _, path := range paths {
		if id := filepath.Base(path); !strings.HasPrefix(id, strings.Repeat("0", 31)) { // the marker and the record of access
			ids = append(ids, id)
		}
	}
	return ids
}

// needed lists the blobs that versions and merged diffs are made of.
func (in *installation) needed() []string {
	db, err := sql.Open("sqlite3", filepath.Join(in.config.DataDir, catalogFile))
	in.ok(err)
	defer db.Close()
	var ids sql.NullString
	in.ok(db.QueryRowContext(in.t.Context(), `
		WITH RECURSIVE used (id) AS (
			SELECT content_id FROM changes UNION SELECT diff_id FROM changes UNION SELECT diff_id FROM merged_diffs
			UNION SELECT parent_id FROM used JOIN contents USING (id))
		SELECT group_concat(DISTINCT blob_id) FROM content_blobs WHERE content_id IN used`).Scan(&ids))
	return slices.Sorted(strings.FieldsFuncSeq(ids.String, func(r rune) bool { return r == ',' }))
}

// litter leaves 5 bytes of a purged project and 3 of an abandoned upload, both past their time.
func (in *installation) litter() {
	ref := in.createProject("gone")
	_, err := in.Pushes.Commit(in.t.Context(), in.ann, ref, push.Declaration{Uploads: []push.Entry{in.send(ref, "a.txt", []byte("12345"))}})
	in.ok(err)
	in.send(ref, "b.txt", []byte("123"))
	in.ok(in.Projects.Purge(in.t.Context(), in.ann, ref))
	in.wait(3 * day)
}

func (in *installation) collectWith(c maintenance.Collector) maintenance.Collection {
	c.Stores = in.stores
	done, err := c.Collect(in.t.Context())
	in.ok(err)
	return done
}

func TestADryRunShowsWhatARunDoesAndChangesNothing(t *testing.T) {
	in := newInstallation(t)
	in.litter()
	want := maintenance.Collection{
		DryRun: true, Expired: map[string]int{"chunks": 2}, Contents: 1,
		Unused: map[string]maintenance.Amount{"file": {Count: 1, Bytes: 5}, "upload": {Count: 1, Bytes: 3}}, Deleted: maintenance.Amount{Count: 2, Bytes: 8},
	}
	for _, dry := range []bool{true, true, false} {
		if len(in.objects()) != 2 {
			t.Fatal("a dry run deleted objects")
		}
		if want.DryRun = dry; !reflect.DeepEqual(in.collectWith(maintenance.Collector{DryRun: dry}), want) {
			t.Fatalf("want %+v", want)
		}
	}
	if left := in.objects(); len(left) > 0 {
		t.Errorf("left over: %v", left)
	}
}

func TestObjectsOutlastTheGracePeriodAndEveryEarlierBackup(t *testing.T) {
	in := newInstallation(t)
	in.litter()
	earlier := maintenancedb.Backup{Taken: in.now(), Blob: blob.NewID()}
	later := maintenancedb.Backup{Taken: in.now().Add(time.Millisecond), Blob: blob.NewID()}
	in.write(func(tx *catalog.Tx) error {
		return errors.Join(maintenancedb.AddBackup(tx, later), maintenancedb.AddBackup(tx, earlier))
	})
	after := func(wait time.Duration) maintenance.Collection {
		in.wait(wait)
		return in.collectWith(maintenance.Collector{Grace: day})
	}
	if after(0).InGrace.Count != 2 || after(day-time.Millisecond).InGrace.Count != 2 || after(time.Millisecond).ForBackups.Count != 2 || len(in.objects()) != 2 {
		t.Fatal("want both objects kept for a day, and then for the backup")
	}
	in.write(func(tx *catalog.Tx) error { return maintenancedb.RemoveBackup(tx, earlier.Blob) })
	if after(0).Deleted.Count != 2 || len(in.objects()) != 0 {
		t.Error("a later backup kept them")
	}
	if marker, err := maintenance.ReadMarker(t.Context(), in.stores.Blobs); err != nil || len(marker.Backups) != 1 {
		t.Errorf("the mark is %v (%v)", marker, err)
	}
}

// wantNoDeletion starts the server, which must say why it deletes nothing, serve, and leave the marker alone.
func (in *installation) wantNoDeletion(why string) {
	ctx := in.t.Context()
	var log strings.Builder
	in.config.Log = slog.New(slog.NewTextHandler(&log, nil))
	in.open()
	objects := in.objects()
	for range 3 {
		if err := in.collect(ctx); !errors.Is(err, maintenance.ErrWrongStore) || !strings.Contains(err.Error(), why) {
			in.t.Errorf("the collector says %v", err)
		}
	}
	if !strings.Contains(log.String(), why) || len(objects) == 0 || !slices.Equal(in.objects(), objects) {
		in.t.Errorf("%v became %v, and the log has %q", objects, in.objects(), &log)
	}
	in.createProject("served")
}

func TestAnotherInstallationsStoreLosesNothing(t *testing.T) {
	in, other := newInstallation(t), newInstallation(t)
	in.litter()
	other.litter()
	in.ok(in.Close())
	folder := filepath.Join(in.config.DataDir, blobFolder)
	in.ok(os.RemoveAll(folder))
	in.ok(os.Symlink(filepath.Join(other.config.DataDir, blobFolder), folder))
	in.wantNoDeletion("another installation")
	if err := maintenance.TakeOver(t.Context(), in.stores); !errors.Is(err, maintenance.ErrWrongStore) {
		t.Errorf("taking it over: %v", err)
	}
	in.ok(maintenance.CheckMarker(t.Context(), other.stores))
}

func TestACatalogOlderThanItsStoreTakesItOverAtTheStartAndCollects(t *testing.T) {
	in := newInstallation(t)
	in.litter()
	file := filepath.Join(in.config.DataDir, catalogFile)
	in.ok(in.Close())
	older, err := os.ReadFile(file)
	in.ok(err)
	in.open()
	in.ok(in.Close())
	in.ok(os.WriteFile(file, older, 0o600))
	in.open()
	if in.LastRollback().IsZero() {
		t.Error("the start noticed nothing")
	}
	if in.runJobs(); len(in.objects()) > 0 {
		t.Error("after taking over, it still deletes nothing")
	}
}

func TestReplicasThatMarkAtOnceLeaveTheLatestMark(t *testing.T) {
	in := newInstallation(t)
	var replicas errgroup.Group
	for range 8 {
		replicas.Go(func() error { return maintenance.UpdateMarker(t.Context(), in.stores) })
	}
	in.ok(replicas.Wait())
	if marker, err := maintenance.ReadMarker(t.Context(), in.stores.Blobs); err != nil || marker.Epoch != 9 {
		t.Errorf("after a start and eight updates, the mark is %v (%v)", marker, err)
	}
}
