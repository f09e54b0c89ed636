package operations_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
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

// proxyTo returns an endpoint that passes each request to m, unless refuse gives a status and a code for it.
func proxyTo(t *testing.T, m *testenv.MinIO, refuse func(*http.Request) (int, string)) string {
	proxy := httputil.NewSingleHostReverseProxy(harness.Must(url.Parse(m.Endpoint))(t))
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		status, code := refuse(r)
		if status == 0 {
			proxy.ServeHTTP(w, r)
			return
		}
		w.WriteHeader(status)
		fmt.Fprintf(w, "<Error><Code>%s</Code><Message>%[1]s</Message></Error>", code)
	}))
	t.Cleanup(server.Close)
	return server.URL
}

// likeGoogleAndR2 has the limits that either documents: one write a second to a key, 404 for
// the delete of a missing key (Google Cloud Storage), and no versioning (R2).
func likeGoogleAndR2(t *testing.T, m *testenv.MinIO) string {
	var mu sync.Mutex
	written := map[string]time.Time{}
	return proxyTo(t, m, func(r *http.Request) (int, string) {
		key := strings.TrimPrefix(r.URL.Path, "/"+m.Bucket+"/")
		switch {
		case r.URL.Query().Has("versions"), r.URL.Query().Has("versioning"):
			return http.StatusNotImplemented, "NotImplemented"
		case r.Method == http.MethodDelete:
			_, err := m.Client.StatObject(r.Context(), m.Bucket, key, minio.StatObjectOptions{})
			if err != nil {
				return http.StatusNotFound, "NoSuchKey"
			}
		case r.Method != http.MethodPut:
			return 0, ""
		}
		mu.Lock()
		defer mu.Unlock()
		if time.Since(written[key]) < time.Second {
			return http.StatusTooManyRequests, "TooManyRequests"
		}
		written[key] = time.Now()
		return 0, ""
	})
}

// versionsIn lists every version and delete marker in the bucket.
func versionsIn(t *testing.T, m *testenv.MinIO) (list []minio.ObjectInfo) {
	for v := range m.Client.ListObjectsIter(t.Context(), m.Bucket, minio.ListObjectsOptions{Recursive: true, WithVersions: true}) {
		list = append(list, harness.Must(v, v.Err)(t))
	}
	return list
}

const purgedText = "a file of a project that is deleted for good"

func isPurged(v minio.ObjectInfo) bool { return v.Size == int64(len(purgedText)) }

// serveAndPurge starts a server on the bucket, and leaves one file there for a collection from the shell.
func serveAndPurge(t *testing.T, m *testenv.MinIO, endpoint string) *harness.Server {
	s := harness.StartServer(t, harness.OnSQLite(harness.Config{
		Args: []string{"--storage", "s3://" + m.Bucket + "/store", "--s3-endpoint", endpoint},
		Env:  append(m.Env(), "FIELDGATE_GC_EVERY=0"),
	}))
	w := s.NewWorkspace(t)
	w.NewProject(t, harness.Files{"kept.txt": []byte("kept")})
	p := w.NewProject(t, nil)
	w.Owner.Push(t, p, harness.V1, harness.Add("a.txt", []byte(purgedText))).OK() // V1 leaves no chunk that holds it
	w.Owner.Do(t, http.MethodDelete, "/v2/projects/"+p.ID, nil).OK()
	return s
}

var collectNow = []string{"gc", "--gc-grace", "0s"}

func TestBackupsAndCollectionBearOneWriteASecondAndA404ForAMissingKey(t *testing.T) {
	t.Parallel()
	m := testenv.StartMinIO(t)
	s := serveAndPurge(t, m, likeGoogleAndR2(t, m))
	versions := versionsIn(t, m)
	gone := versions[slices.IndexFunc(versions, isPurged)].Key // as after a collection that was cut short
	if err := m.Client.RemoveObject(t.Context(), m.Bucket, gone, minio.RemoveObjectOptions{}); err != nil {
		t.Fatal(err)
	}
	// The two commands and the server all write the marker.
	var commands sync.WaitGroup
	for _, args := range [][]string{collectNow, {"backup", "s3://" + m.Bucket + "/backups"}} {
		commands.Go(func() { t.Run(args[0], func(t *testing.T) { harness.RunOnStore(t, s, s.Config, 0, args) }) })
	}
	commands.Wait()
	// The backup may have held the first collection up.
	harness.RunOnStore(t, s, s.Config, 0, collectNow)
	var tombstones int
	err := harness.OpenCatalog(t, s).QueryRow(`SELECT count(*) FROM tombstones`).Scan(&tombstones)
	if err != nil || tombstones != 0 {
		t.Errorf("%d tombstones are left (%v)", tombstones, err)
	}
}

func TestAVersionedBucketKeepsNoOldVersionsOrTheOperatorIsTold(t *testing.T) {
	t.Parallel()
	m := testenv.StartMinIO(t)
	if err := m.Client.EnableVersioning(t.Context(), m.Bucket); err != nil {
		t.Fatal(err)
	}
	var forbidden atomic.Bool
	forbidden.Store(true)
	s := serveAndPurge(t, m, proxyTo(t, m, func(r *http.Request) (int, string) {
		if forbidden.Load() && r.Method == http.MethodDelete && r.URL.Query().Has("versionId") {
			return http.StatusForbidden, "AccessDenied"
		}
		return 0, ""
	}))
	s.Stop()
	harness.WantWords(t, s.Output(), "old versions", "s3:DeleteObjectVersion")
	for range 2 {
		harness.RunOnStore(t, s, s.Config, 1, collectNow, "objects whose old versions stay", "s3:DeleteObjectVersion")
	}
	versions := versionsIn(t, m)
	purged := versions[slices.IndexFunc(versions, isPurged)]
	ofPurged := slices.DeleteFunc(slices.Clone(versions), func(v minio.ObjectInfo) bool { return v.Key != purged.Key })
	if purged.IsLatest || len(ofPurged) != 2 {
		t.Errorf("want the purged file behind one delete marker, got %+v", ofPurged)
	}
	// What the refusals left of the probes is known to nobody.
	probes := map[string]bool{}
	for _, v := range versions {
		probes[v.Key] = probes[v.Key] || v.IsDeleteMarker && v.Key != purged.Key
	}

	forbidden.Store(false)
	harness.RunOnStore(t, s, s.Config, 0, collectNow)
	s.Start()
	s.NewWorkspace(t) // a change of access
	s.Stop()
	for range 2 {
		harness.RunOnStore(t, s, s.Config, 0, []string{"backup", "s3://" + m.Bucket + "/backups"})
	}
	for _, v := range versionsIn(t, m) {
		if !probes[v.Key] && (!v.IsLatest || v.IsDeleteMarker || v.Key == purged.Key) {
			t.Errorf("%s keeps the version %s", v.Key, v.VersionID)
		}
	}
	harness.RunOnStore(t, s, s.Config, 0, []string{"verify"})
}

func TestTheEndpointAndTheAddressingOfABucketCanBeChosen(t *testing.T) {
	t.Parallel()
	// Every request ends at this proxy, so the names need not exist.
	var asked atomic.Value
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		asked.Store(r.Host + r.URL.Path)
		w.WriteHeader(http.StatusForbidden)
	}))
	defer proxy.Close()
	const general, forS3 = "AWS_ENDPOINT_URL=http://general.test", "AWS_ENDPOINT_URL_S3=http://s3.test"
	for want, env := range map[string][]string{
		"general.test/maps/":  {general},
		"s3.test/maps/":       {general, forS3},
		"own.test/maps/":      {general, forS3, "FIELDGATE_S3_ENDPOINT=http://own.test"},
		"maps.s3.test/":       {forS3, "FIELDGATE_S3_ADDRESSING=virtual"},
		"s3.test/maps/blobs/": {forS3, "FIELDGATE_S3_ADDRESSING=path"},
	} {
		asked.Store("")
		env = append(env, "HTTP_PROXY="+proxy.URL, "HTTPS_PROXY="+proxy.URL, "AWS_ACCESS_KEY_ID=a", "AWS_SECRET_ACCESS_KEY=b")
		output, _ := harness.Run(t, env, "restore", "--list", "--storage", "s3://maps")
		if got := asked.Load().(string); !strings.HasPrefix(got, want) {
			t.Errorf("asked for %q, want %q\n%s", got, want, output)
		}
	}
}

func TestATrialRestoreDoesNotTellTheOperatorToRetireTheServer(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.OnSQLite(harness.Config{}))
	folder := filepath.Join(t.TempDir(), "backups")
	harness.RunOnStore(t, s, s.Config, 0, []string{"backup", folder})
	output, status := harness.Run(t, nil, "restore", folder, "--no-skip", "--data", filepath.Join(t.TempDir(), "spare"))
	if status != 0 || strings.Contains(output, "Never start") {
		t.Errorf("status %d:\n%s", status, output)
	}
	harness.WantWords(t, output, "old installation is unchanged")
}
