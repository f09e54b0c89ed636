package operations_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"fieldgate/e2e/harness"
	"fieldgate/e2e/testenv"
)

// comesWhole reports whether a download succeeds to its last byte.
func comesWhole(t *testing.T, u *harness.User, route string) bool {
	t.Helper()
	request := harness.Must(http.NewRequestWithContext(t.Context(), http.MethodGet, u.URL+route, nil))(t)
	request.Header = u.Header
	response, err := harness.Client.Do(request)
	if err != nil {
		return false
	}
	defer response.Body.Close()
	_, err = io.Copy(io.Discard, response.Body)
	return err == nil && response.StatusCode == http.StatusOK
}

// namedByVerify returns each thing that is reported as damaged, as "KIND PATH VERSION".
func namedByVerify(t *testing.T, s *harness.Server, p *harness.Project, blob string) (named []string) {
	t.Helper()
	output := harness.RunOn(t, s, 2, "verify", "--json")
	var verdict struct {
		Damage []struct {
			Project, Kind, Path string
			First               string `json:"first_version"`
			Last                string `json:"last_version"`
		}
		Blobs map[string]string `json:"damaged_blobs"`
	}
	if err := json.NewDecoder(strings.NewReader(output[strings.Index(output, "{"):])).Decode(&verdict); err != nil {
		t.Fatal(err)
	}
	if len(verdict.Blobs) != 1 || verdict.Blobs[blob] == "" {
		t.Errorf("the damaged blob is %s, but: %s", blob, output)
	}
	for _, d := range verdict.Damage {
		if d.Project != p.FullName() {
			t.Errorf("the wrong project: %s", output)
		}
		if d.First == "" {
			named = append(named, d.Kind+" "+d.Path)
			continue
		}
		for v := harness.VersionNumber(t, d.First); v <= harness.VersionNumber(t, d.Last); v++ {
			named = append(named, fmt.Sprintf("%s %s v%d", d.Kind, d.Path, v))
		}
	}
	return named
}

func blobFiles(t *testing.T, s *harness.Server) []string {
	t.Helper()
	files := harness.Must(filepath.Glob(filepath.Join(s.Data, "blobs", "??", "*")))(t)
	return slices.DeleteFunc(files, func(file string) bool { return harness.IsOverwritten(filepath.Base(file)) })
}

func TestVerifyNamesExactlyWhatCannotBeDownloaded(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	p := w.NewProject(t, harness.Files{"survey.gpkg": harness.Survey(t), "oak.jpg": harness.Noise(1, 200_000), "empty": nil})
	w.Owner.Push(t, p, harness.V2, harness.NewTree(t, 10)).OK()
	w.Owner.Push(t, p, harness.V1, harness.NewTree(t, 11), harness.Replace("oak.jpg", harness.Noise(2, 900))).OK()
	w.Owner.Push(t, p, harness.V2, harness.Remove("oak.jpg")).OK()
	harness.WantWords(t, harness.RunOn(t, s, 0, "verify"), "no damage")

	routes := map[string]string{}
	for _, v := range []string{"v1", "v2", "v3", "v4"} {
		for _, f := range p.Info(t, "version="+v).Files {
			routes["file "+f.Path+" "+v] = p.Raw(f.Path, v)
		}
	}
	for _, v := range []string{"v2", "v3"} {
		routes["diff survey.gpkg "+v] = p.Raw("survey.gpkg", v) + "&diff=true"
	}

	blobs := blobFiles(t, s)
	if len(blobs) < 7 {
		t.Fatalf("want three files, two diffs and two patches, got %q", blobs)
	}
	for _, blob := range blobs {
		good := harness.Must(os.ReadFile(blob))(t)
		if len(good) == 0 {
			continue
		}
		flipped := slices.Clone(good)
		flipped[len(good)/2] ^= 1
		for how, bad := range map[string][]byte{"flipped": flipped, "cut": good[:len(good)-1], "removed": nil} {
			replaceBlob(t, blob, bad)
			s.Restart() // it remembers the indexes of patches
			named := namedByVerify(t, s, p, filepath.Base(blob))
			for what, route := range routes {
				if whole := comesWhole(t, w.Owner, route); whole == slices.Contains(named, what) {
					t.Errorf("a blob %s: %s comes whole: %v, and verify names %q", how, what, whole, named)
				}
			}
			for _, v := range []string{"v1", "v2", "v3", "v4"} {
				hit := slices.ContainsFunc(named,
					func(what string) bool { return strings.HasPrefix(what, "file ") && strings.HasSuffix(what, v) })
				if comesWhole(t, w.Owner.InBrowser(), harness.FilesPage(p)+"/zip?version="+v) == hit {
					t.Errorf("a blob %s: the archive of %s disagrees with %q", how, v, named)
				}
			}
			if len(named) == 0 || slices.ContainsFunc(named, func(what string) bool { return routes[what] == "" }) {
				t.Errorf("a blob %s: verify names %q", how, named)
			}
		}
		replaceBlob(t, blob, good)
	}
	harness.RunOn(t, s, 0, "verify", "--project", p.FullName())
	harness.WantWords(t, harness.RunOn(t, s, 1, "verify", "--project", "no/such"), "no project")
}

// replaceBlob puts other bytes in a blob's place, or with nil none.
func replaceBlob(t *testing.T, file string, data []byte) {
	t.Helper()
	err := os.RemoveAll(file)
	if err == nil && data != nil {
		err = os.WriteFile(file, data, 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
}

func TestExportWritesAnyVersionAndReplacesNothing(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.OnS3(testenv.StartMinIO(t)))
	w := s.NewWorkspace(t)
	p := w.NewProject(t, harness.Files{"survey.gpkg": harness.Survey(t), "fotky/dub ž.jpg": harness.Noise(1, 70_000), "empty": nil})
	w.Owner.Push(t, p, harness.V2, harness.NewTree(t, 10), harness.Remove("empty")).OK()
	harness.RunOn(t, s, 0, "verify")
	export := func(status int, dir string, flags ...string) string {
		return harness.RunOn(t, s, status, append([]string{"export", p.FullName(), dir}, flags...)...)
	}
	filesIn := func(dir string) harness.Files { return (&harness.Device{Dir: dir}).Files(t) }

	old, latest := filepath.Join(t.TempDir(), "new", "folder"), t.TempDir()
	export(0, old, "--version", "v1")
	harness.WantWords(t, export(0, latest), "2 of 2", "at v2")
	replaceBlob(t, filepath.Join(latest, "survey.gpkg"), nil)
	export(0, latest)
	harness.WantFiles(t, filesIn(latest), p.Download(t, "v2"))

	harness.WantWords(t, export(1, old), "survey.gpkg", "there already")
	harness.WantFiles(t, filesIn(old), p.Download(t, "v1"))
	harness.WantWords(t, export(1, old, "--version", "v3"), "no version v3")

	linked, outside := t.TempDir(), t.TempDir()
	if err := os.Symlink(outside, filepath.Join(linked, "fotky")); err != nil {
		t.Fatal(err)
	}
	export(1, linked)
	harness.WantFiles(t, filesIn(outside), harness.Files{})
}

func TestExportLeavesOutOnlyWhatIsDamaged(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	p := w.NewProject(t, harness.Files{"a.jpg": harness.Noise(1, 900)})
	replaceBlob(t, blobFiles(t, s)[0], harness.Noise(2, 900))
	w.Owner.Push(t, p, harness.V2, harness.Add("b.txt", []byte("good"))).OK()
	dir := t.TempDir()
	harness.WantWords(t, harness.RunOn(t, s, 1, "export", p.FullName(), dir), "a.jpg", "damaged")
	harness.WantFiles(t, (&harness.Device{Dir: dir}).Files(t), harness.Files{"b.txt": []byte("good")})
	harness.WantWords(t, harness.RunOn(t, s, 2, "verify"), p.FullName()+`: file "a.jpg" from v1 to v2`)
}
