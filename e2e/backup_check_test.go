package e2e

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

	"fieldgate/e2e/testenv"
)

// dumpsIn returns the text of each dump of the catalog in a destination, by its file's name.
func dumpsIn(t *testing.T, folder string) map[string]string {
	t.Helper()
	dumps := map[string]string{}
	for _, file := range blobFiles(t, &Server{Data: folder}) {
		if unzipped, err := gzip.NewReader(bytes.NewReader(must(os.ReadFile(file))(t))); err == nil {
			dumps[file] = string(must(io.ReadAll(unzipped))(t))
		}
	}
	return dumps
}

func TestABackupCopiesAgainWhatIsDamagedInItsFolder(t *testing.T) {
	t.Parallel()
	s, folder := StartServer(t, OnSQLite(Config{})), t.TempDir()
	s.NewWorkspace(t).NewProject(t, Files{"a.jpg": noise(1, 1000), "b.jpg": noise(2, 1000)})
	s.Stop()
	wantInShell(t, s, 0, "backup", folder)
	dumps := dumpsIn(t, folder)
	photo := slices.DeleteFunc(blobFiles(t, &Server{Data: folder}), func(file string) bool { return dumps[file] != "" })[0]
	writeFile(t, photo, noise(3, 1000))
	WantWords(t, wantInShell(t, s, 0, "backup", folder), "Copied again", filepath.Base(photo), "1 were there already")

	// An earlier moment of the catalog cannot be copied again.
	for file := range dumps {
		writeFile(t, file, noise(4, len(must(os.ReadFile(file))(t))))
		WantWords(t, wantInShell(t, s, 1, "backup", folder), "Backed up", "no longer listed", filepath.Base(file))
	}
	if listed := strings.Fields(wantInShell(t, s, 0, "restore", folder, "--list")); len(listed) != 2 {
		t.Errorf("the backups are %q, want the two that are whole", listed)
	}
	wantInShell(t, s, 0, "backup", folder)
	loseMachine(t, s)
	wantInShell(t, s, 0, "restore", folder, "--no-skip")
	wantVerifyClean(t, s)
}

func TestABackupReadsOnlyThoseObjectsOfItsBucketThatHaveChanged(t *testing.T) {
	t.Parallel()
	m, s := testenv.StartMinIO(t), StartServer(t, OnSQLite(Config{}))
	s.NewWorkspace(t).NewProject(t, Files{"a.jpg": noise(1, 1000), "b.jpg": noise(2, 1000)})
	s.Stop()
	photos := slices.DeleteFunc(blobFiles(t, s), func(file string) bool { return dumpsIn(t, s.Data)[file] != "" })
	damaged, whole := filepath.Base(photos[0]), filepath.Base(photos[1])
	var reads atomic.Int32
	link := startLink(t, m.Endpoint, func(w http.ResponseWriter, r *http.Request, far http.Handler) {
		if r.Method == http.MethodGet && strings.HasSuffix(r.URL.Path, whole) {
			reads.Add(1)
		}
		far.ServeHTTP(w, r)
	})
	storage, bucket := OnSQLite(Config{Args: []string{"--s3-endpoint", link}, Env: m.Env()}), "s3://"+m.Bucket
	commandOn(t, s, storage, 0, []string{"backup", bucket})

	key := "blobs/" + damaged[:2] + "/" + damaged
	must(m.Client.PutObject(t.Context(), m.Bucket, key, bytes.NewReader(noise(3, 1000)), 1000, minio.PutObjectOptions{}))(t)
	commandOn(t, s, storage, 0, []string{"backup", bucket}, "Copied again", damaged)
	if reads.Load() > 0 {
		t.Errorf("the blob that is whole was read %d times", reads.Load())
	}
	loseMachine(t, s)
	commandOn(t, s, storage, 0, []string{"restore", bucket, "--no-skip"})
	wantVerifyClean(t, s)
}

func TestBackupsThatRunAtOnceAreAllListed(t *testing.T) {
	t.Parallel()
	m, s := testenv.StartMinIO(t), StartServer(t, OnSQLite(Config{}))
	s.NewWorkspace(t).NewProject(t, Files{"a.jpg": noise(1, 1000)})
	link := startLink(t, m.Endpoint, func(w http.ResponseWriter, r *http.Request, far http.Handler) {
		if r.Method == http.MethodPut && strings.HasSuffix(r.URL.Path, strings.Repeat("0", 32)) {
			time.Sleep(300 * time.Millisecond) // in which the others read the list
		}
		far.ServeHTTP(w, r)
	})
	storage, bucket := OnSQLite(Config{Args: []string{"--s3-endpoint", link}, Env: m.Env()}), "s3://"+m.Bucket
	var running sync.WaitGroup
	for range 3 {
		running.Go(func() { commandOn(t, s, storage, 0, []string{"backup", bucket}) })
	}
	running.Wait()
	if listed := strings.Fields(commandOn(t, s, storage, 0, []string{"restore", bucket, "--list"})); len(listed) != 3 {
		t.Errorf("three backups succeeded, and these are listed: %q", listed)
	}
	if output := s.Output(); strings.Contains(output, wentBack) || strings.Contains(output, "another copy") {
		t.Errorf("the server took a backup for another catalog:\n%s", output)
	}
}

func TestABackupHoldsNoMailWithAWorkingLink(t *testing.T) {
	t.Parallel()
	mail := testenv.StartSMTP(t)
	s, folder := StartServer(t, WithMail(t, mail)), t.TempDir()
	w := s.NewWorkspace(t)
	u := w.NewUser(t, "reader")
	mail.Refuse(slices.Repeat([]int{451}, 100)...)
	s.Anonymous().Post(t, "/v2/auth/reset", Object{"login": u.Name}).OK()
	w.link(t, "new@example.com", "reader")
	wantInShell(t, s, 0, "backup", folder)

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
	s, folder := StartServer(t, Config{}), t.TempDir()
	w := s.NewWorkspace(t)
	exposed, other := resetLink(t, w.Owner, w.NewUser(t, "reader")), resetLink(t, w.Owner, w.Owner)
	wantInShell(t, s, 0, "backup", folder)

	var dump bytes.Buffer
	zipped := gzip.NewWriter(&dump)
	must(fmt.Fprintf(zipped, `{"dump":"fieldgate catalog","format":21}
{"table":"outbox","columns":["id","kind","payload","attempts","created_at","due_at"]}
[1,"mail",%q,0,0,0]
{"rows":1}
`, must(json.Marshal(Object{"body": "Open\n\n" + s.URL + exposed + "\n\nThat signs"}))(t)))(t)
	markFile, id := filepath.Join(folder, "blobs", "00", strings.Repeat("0", 32)), strings.Repeat("a", 32)
	var mark Object
	if err := errors.Join(zipped.Close(), json.Unmarshal(must(os.ReadFile(markFile))(t), &mark)); err != nil {
		t.Fatal(err)
	}
	mark["backups"] = []Object{{"taken": time.Now(), "blob": id, "size": dump.Len(), "sha1": Checksum(dump.Bytes()), "format": 21}}
	writeFile(t, filepath.Join(folder, "blobs", "aa", id), dump.Bytes())
	writeFile(t, markFile, must(json.Marshal(mark))(t))

	wantInShell(t, s, 0, "backup", folder)
	s.Anonymous().Get(t, exposed).Want(http.StatusNotFound)
	s.Anonymous().Get(t, other).OK()
}
