package operations_test

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/minio/minio-go/v7"

	"fieldgate/e2e/harness"
	"fieldgate/e2e/testenv"
)

// dumpsIn returns the text of each dump of the catalog in a destination, by its file's name.
func dumpsIn(t *testing.T, folder string) map[string]string {
	t.Helper()
	dumps := map[string]string{}
	for _, file := range blobFiles(t, &harness.Server{Data: folder}) {
		if unzipped, err := gzip.NewReader(bytes.NewReader(harness.Must(os.ReadFile(file))(t))); err == nil {
			dumps[file] = string(harness.Must(io.ReadAll(unzipped))(t))
		}
	}
	return dumps
}

func TestABackupCopiesAgainWhatIsDamagedInItsFolder(t *testing.T) {
	t.Parallel()
	s, folder := harness.StartServer(t, harness.OnSQLite(harness.Config{})), t.TempDir()
	s.NewWorkspace(t).NewProject(t, harness.Files{"a.jpg": harness.Noise(1, 1000), "b.jpg": harness.Noise(2, 1000)})
	s.Stop()
	harness.RunOn(t, s, 0, "backup", folder)
	dumps := dumpsIn(t, folder)
	photo := slices.DeleteFunc(blobFiles(t, &harness.Server{Data: folder}), func(file string) bool { return dumps[file] != "" })[0]
	harness.WriteFile(t, photo, harness.Noise(3, 1000))
	harness.WantWords(t, harness.RunOn(t, s, 0, "backup", folder), "Copied again", filepath.Base(photo), "1 were there already")

	// An earlier moment of the catalog cannot be copied again.
	for file := range dumps {
		harness.WriteFile(t, file, harness.Noise(4, len(harness.Must(os.ReadFile(file))(t))))
		harness.WantWords(t, harness.RunOn(t, s, 1, "backup", folder), "Backed up", "no longer listed", filepath.Base(file))
	}
	if listed := strings.Fields(harness.RunOn(t, s, 0, "restore", folder, "--list")); len(listed) != 2 {
		t.Errorf("the backups are %q, want the two that are whole", listed)
	}
	harness.RunOn(t, s, 0, "backup", folder)
	loseMachine(t, s)
	harness.RunOn(t, s, 0, "restore", folder, "--no-skip")
	wantVerifyClean(t, s)
}

func TestABackupReadsOnlyThoseObjectsOfItsBucketThatHaveChanged(t *testing.T) {
	t.Parallel()
	m, s := testenv.StartMinIO(t), harness.StartServer(t, harness.OnSQLite(harness.Config{}))
	s.NewWorkspace(t).NewProject(t, harness.Files{"a.jpg": harness.Noise(1, 1000), "b.jpg": harness.Noise(2, 1000)})
	s.Stop()
	photos := slices.DeleteFunc(blobFiles(t, s), func(file string) bool { return dumpsIn(t, s.Data)[file] != "" })
	damaged, whole := filepath.Base(photos[0]), filepath.Base(photos[1])
	var reads atomic.Int32
	link := harness.StartProxy(t, m.Endpoint, func(w http.ResponseWriter, r *http.Request, far http.Handler) {
		if r.Method == http.MethodGet && strings.HasSuffix(r.URL.Path, whole) {
			reads.Add(1)
		}
		far.ServeHTTP(w, r)
	})
	storage, bucket := harness.OnSQLite(harness.Config{Args: []string{"--s3-endpoint", link}, Env: m.Env()}), "s3://"+m.Bucket
	harness.RunOnStore(t, s, storage, 0, []string{"backup", bucket})

	key := "blobs/" + damaged[:2] + "/" + damaged
	harness.Must(m.Client.PutObject(t.Context(), m.Bucket, key, bytes.NewReader(harness.Noise(3, 1000)), 1000, minio.PutObjectOptions{}))(t)
	harness.RunOnStore(t, s, storage, 0, []string{"backup", bucket}, "Copied again", damaged)
	if reads.Load() > 0 {
		t.Errorf("the blob that is whole was read %d times", reads.Load())
	}
	loseMachine(t, s)
	harness.RunOnStore(t, s, storage, 0, []string{"restore", bucket, "--no-skip"})
	wantVerifyClean(t, s)
}

func TestBackupsThatRunAtOnceAreAllListed(t *testing.T) {
	t.Parallel()
	m, s := testenv.StartMinIO(t), harness.StartServer(t, harness.OnSQLite(harness.Config{}))
	s.NewWorkspace(t).NewProject(t, harness.Files{"a.jpg": harness.Noise(1, 1000)})
	link := harness.StartProxy(t, m.Endpoint, func(w http.ResponseWriter, r *http.Request, far http.Handler) {
		if r.Method == http.MethodPut && strings.HasSuffix(r.URL.Path, strings.Repeat("0", 32)) {
			time.Sleep(300 * time.Millisecond) // in which the others read the list
		}
		far.ServeHTTP(w, r)
	})
	storage, bucket := harness.OnSQLite(harness.Config{Args: []string{"--s3-endpoint", link}, Env: m.Env()}), "s3://"+m.Bucket
	var running sync.WaitGroup
	for range 3 {
		running.Go(func() { harness.RunOnStore(t, s, storage, 0, []string{"backup", bucket}) })
	}
	running.Wait()
	if listed := strings.Fields(harness.RunOnStore(t, s, storage, 0, []string{"restore", bucket, "--list"})); len(listed) != 3 {
		t.Errorf("three backups succeeded, and these are listed: %q", listed)
	}
	if output := s.Output(); strings.Contains(output, wentBack) || strings.Contains(output, "another copy") {
		t.Errorf("the server took a backup for another catalog:\n%s", output)
	}
}

func TestABackupHoldsNoMailWithAWorkingLink(t *testing.T) {
	t.Parallel()
	mail := testenv.StartSMTP(t)
	s, folder := harness.StartServer(t, harness.WithMail(t, mail)), t.TempDir()
	w := s.NewWorkspace(t)
	u := w.NewUser(t, "reader")
	mail.Refuse(slices.Repeat([]int{451}, 100)...)
	s.Anonymous().Post(t, "/v2/auth/reset", harness.Object{"login": u.Name}).OK()
	w.InviteByLink(t, "new@example.com", "reader")
	harness.RunOn(t, s, 0, "backup", folder)

	dumps := dumpsIn(t, folder)
	for _, dump := range dumps {
		if at := strings.Index(dump, s.URL+"/"); at >= 0 {
			t.Errorf("the backup holds the link %.90s", dump[at:])
		}
	}
	if len(dumps) != 1 {
		t.Errorf("found %d dumps", len(dumps))
	}
}

func TestALinkThatAnEarlierReleaseLeftInABackupIsEnded(t *testing.T) {
	t.Parallel()
	s, folder := harness.StartServer(t, harness.Config{}), t.TempDir()
	w := s.NewWorkspace(t)
	exposed, other := harness.ResetLink(t, w.Owner, w.NewUser(t, "reader")), harness.ResetLink(t, w.Owner, w.Owner)
	harness.RunOn(t, s, 0, "backup", folder)

	var dump bytes.Buffer
	zipped := gzip.NewWriter(&dump)
	harness.Must(fmt.Fprintf(zipped, `{"dump":"fieldgate catalog","format":21}
{"table":"outbox","columns":["id","kind","payload","attempts","created_at","due_at"]}
[1,"mail",%q,0,0,0]
{"rows":1}
`, harness.Must(json.Marshal(harness.Object{"body": "Open\n\n" + s.URL + exposed + "\n\nThat signs"}))(t)))(t)
	markerFile, id := filepath.Join(folder, "blobs", "00", strings.Repeat("0", 32)), strings.Repeat("a", 32)
	var marker harness.Object
	if err := errors.Join(zipped.Close(), json.Unmarshal(harness.Must(os.ReadFile(markerFile))(t), &marker)); err != nil {
		t.Fatal(err)
	}
	marker["backups"] = []harness.Object{{"taken": time.Now(), "blob": id, "size": dump.Len(), "sha1": harness.Checksum(dump.Bytes()), "format": 21}}
	harness.WriteFile(t, filepath.Join(folder, "blobs", "aa", id), dump.Bytes())
	harness.WriteFile(t, markerFile, harness.Must(json.Marshal(marker))(t))

	harness.RunOn(t, s, 0, "backup", folder)
	s.Anonymous().Get(t, exposed).Want(http.StatusNotFound)
	s.Anonymous().Get(t, other).OK()
}
