package operations_test

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/minio/minio-go/v7"

	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/e2e/harness"
	"fieldgate/e2e/testenv"
)

func TestAGivenAdminPasswordIsNeverPrintedAndSetOnlyAtTheFirstStart(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	s.Env = s.EnvWith("FIELDGATE_ADMIN_PASSWORD=another-password")
	s.Restart()
	s.Admin(t)
	if strings.Contains(s.Output(), harness.Password) {
		t.Error("the password was printed")
	}
}

func TestTheDemosSignInsWorkAtEveryStart(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{Args: []string{"--demo"}})
	earlier := len(s.Output())
	s.Restart()
	signIn := func(name string) *harness.User {
		printed := regexp.MustCompile(`(?m)^ +` + name + ` +(\S+)$`).FindStringSubmatch(s.Output()[earlier:])
		if printed == nil {
			t.Fatalf("no password is printed for %s", name)
		}
		return s.SignIn(t, name, printed[1])
	}
	crew, office := signIn("demo-editor"), signIn("demo-writer")
	harness.WantWords(t, s.Output()[earlier:], "MERGIN_URL="+s.URL, "mergin download demo/survey")

	p := (&harness.Workspace{Name: "demo", Owner: s.Admin(t)}).Project(t, "survey")
	p.WantVersion(t, "v1")
	addField := harness.Replace("survey.gpkg",
		gpkgtest.Edit(t, p.Download(t, "v1")["survey.gpkg"], "ALTER TABLE trees ADD girth REAL"))
	crew.Push(t, p, harness.V2, harness.Add("notes.txt", []byte("Gate 2 is locked"))).OK()
	crew.Push(t, p, harness.V2, addField).Refused("trees", "girth")
	office.Push(t, p, harness.V2, addField).OK()
}

func TestHelpShowsEachFlagsVariable(t *testing.T) {
	t.Parallel()
	help, _ := harness.Run(t, nil, "serve", "--help")
	harness.WantWords(t, help, "--data", "--listen", "--storage", "--s3-endpoint", "--demo")
	for _, flag := range regexp.MustCompile(`(?m)^ +--([a-z0-9-]+)`).FindAllStringSubmatch(help, -1) {
		harness.WantWords(t, help, "($FIELDGATE_"+strings.ReplaceAll(flag[1], "-", "_")+")")
	}
}

func TestVariablesSetWhatNoFlagOverrides(t *testing.T) {
	t.Parallel()
	m, data, address := testenv.StartMinIO(t), filepath.Join(t.TempDir(), "new", "folder"), testenv.FreeAddress(t)
	s := harness.StartServer(t, harness.Config{
		Args: []string{"--data", data, "--listen", address},
		Env: append(m.Env(),
			"FIELDGATE_STORAGE=s3://"+m.Bucket+"/some/prefix", "FIELDGATE_S3_ENDPOINT="+m.Endpoint, "FIELDGATE_OPEN_WORKSPACES=true"),
	})
	if _, err := os.Stat(s.Data); err == nil || s.URL != "http://"+address || len(harness.Must(os.ReadDir(data))(t)) == 0 {
		t.Errorf("want the server at %s with its data in %s alone", address, data)
	}
	w := s.NewWorkspace(t)
	w.NewUser(t, "reader").Post(t, "/v1/workspace", harness.Object{"name": "mine"}).OK()

	const size = 12345
	w.NewProject(t, harness.Files{"a.jpg": harness.Noise(1, size)})
	objects := slices.Collect(m.Client.ListObjectsIter(t.Context(), m.Bucket, minio.ListObjectsOptions{Prefix: "some/prefix/", Recursive: true}))
	if !slices.ContainsFunc(objects, func(o minio.ObjectInfo) bool { return o.Size == size }) {
		t.Errorf("the photo is not under the bucket's prefix: %v", objects)
	}
}

func TestAWrongSettingStopsTheStartAndIsNamed(t *testing.T) {
	t.Parallel()
	m, closed := testenv.StartMinIO(t), testenv.FreeAddress(t)
	taken := strings.TrimPrefix(m.Endpoint, "http://")
	// Not even root can make a folder under a file.
	file := filepath.Join(t.TempDir(), "file")
	harness.WriteFile(t, file, nil)
	for _, tc := range []struct{ name, setting, want string }{
		{"bucket", "FIELDGATE_STORAGE=s3://no-such-bucket", "no-such-bucket"},
		{"kind of storage", "FIELDGATE_STORAGE=ftp://bucket", "ftp://bucket"},
		{"endpoint", "FIELDGATE_S3_ENDPOINT=http://" + closed, closed},
		{"access key", "AWS_ACCESS_KEY_ID=nobody", "credential"},
		{"secret key", "AWS_SECRET_ACCESS_KEY=not-the-secret", "credential"},
		{"folder", "FIELDGATE_DATA=" + filepath.Join(file, "data"), file},
		{"address", "FIELDGATE_LISTEN=" + taken, taken},
	} {
		t.Run(tc.name, func(t *testing.T) {
			t.Parallel()
			output, status := harness.Run(t, append(m.Env(),
				"FIELDGATE_DATA="+t.TempDir(), "FIELDGATE_LISTEN=127.0.0.1:0",
				"FIELDGATE_STORAGE=s3://"+m.Bucket, "FIELDGATE_S3_ENDPOINT="+m.Endpoint, tc.setting), "serve")
			if status == 0 || strings.Contains(output, "is listening") {
				t.Errorf("exit status %d after: %s", status, output)
			}
			harness.WantWords(t, output, tc.want)
			if strings.Contains(output, m.SecretKey) || strings.Contains(output, "not-the-secret") {
				t.Errorf("a secret was printed: %s", output)
			}
		})
	}
}

func TestAStoreWithoutAMarkIsTakenOnlyIfItHasTheCatalogsFiles(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	p := s.NewWorkspace(t).NewProject(t, harness.Files{"a.jpg": harness.Noise(1, 1000)})
	s.Stop()
	photo := blobFiles(t, s)[0]
	replaceBlob(t, filepath.Join(s.Data, "blobs", "00", strings.Repeat("0", 32)), nil)
	replaceBlob(t, photo, nil)
	for _, args := range [][]string{
		{"gc"},
		{"backup", t.TempDir()},
		{"import", "--from", s.URL, "--login", "admin"},
		{"serve", "--listen", "127.0.0.1:0"},
	} {
		harness.RunOnStore(t, s, harness.Config{Env: s.EnvWith("FIELDGATE_IMPORT_PASSWORD=" + harness.Password)}, 1, args,
			"has no mark", "mounted")
	}

	replaceBlob(t, photo, harness.Noise(1, 1000))
	s.Start()
	p.Download(t, "v1")
}
