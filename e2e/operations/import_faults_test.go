package operations_test

import (
	"bytes"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/e2e/harness"
)

func TestAnImportSkipsAProjectThatIsListedButDeleted(t *testing.T) {
	t.Parallel()
	old, s := harness.StartOldServer(t), harness.StartServer(t, harness.Config{})
	w := old.NewWorkspace(t)
	deleted, kept := w.NewProject(t, nil), w.NewProject(t, nil)
	old.Refuse.Store(new(func(r *http.Request) int {
		if strings.Contains(r.URL.Path, deleted.ID) {
			return http.StatusNotFound
		}
		return 0
	}))
	if report := old.ImportInto(t, s, 0); report.Deleted != 1 || len(report.Projects) != 1 ||
		report.Projects[0].Project != kept.FullName() {
		t.Errorf("the import gave %+v", report)
	}
}

func TestAnImportKeepsNoDownloadOfAnotherSizeAndFailsItsCheckOnAnotherChecksum(t *testing.T) {
	t.Parallel()
	old, s := harness.StartOldServer(t), harness.StartServer(t, harness.Config{})
	p := old.NewWorkspace(t).NewProject(t, harness.Files{"notes.txt": []byte("true")})
	send := func(text string) {
		old.Alter.Store(new(func(u *url.URL, body []byte) []byte {
			if u.Query().Has("file") {
				return []byte(text)
			}
			return body
		}))
	}

	send("") // as the open-source server does without its nginx
	harness.WantWords(t, old.ImportInto(t, s, 1).Projects[0].Error, "notes.txt", "0 bytes came, but the server lists 4")
	harness.ImportedProject(t, p, s).WantVersion(t, "v0")

	send("fake")
	report := old.ImportInto(t, s, 1)
	harness.WantWords(t, fmt.Sprint(report.Remarks), "v1 notes.txt", harness.Checksum([]byte("fake")))
	harness.WantWords(t, report.Projects[0].Error, "differ from the server's list", "notes.txt")
}

func TestAnImportTakesTheWholeFileForADiffThatDoesNotApply(t *testing.T) {
	t.Parallel()
	old, s, survey := harness.StartOldServer(t), harness.StartServer(t, harness.Config{}), harness.Survey(t)
	p := old.NewWorkspace(t).NewProject(t, harness.Files{"survey.gpkg": survey})
	p.Workspace.Owner.Push(t, p, harness.V2,
		harness.Diff("survey.gpkg", harness.StartGeodiff(t).Changeset(t, survey, harness.InsertTree("ash", 1)))).OK()
	old.Alter.Store(new(func(u *url.URL, body []byte) []byte {
		if u.Query().Has("diff") {
			return bytes.Replace(body, []byte("trees"), []byte("weeds"), 1)
		}
		return body
	}))
	harness.WantWords(t, fmt.Sprint(old.ImportInto(t, s, 0).Remarks), "v2 survey.gpkg brought whole, because its diff is of no use")
	harness.WantFiles(t, harness.ImportedProject(t, p, s).Download(t, "v2"), p.Download(t, "v2"))
}

func TestAnImportKeepsAndReportsNamesThatWouldBeRefused(t *testing.T) {
	t.Parallel()
	old, s := harness.StartOldServer(t), harness.StartServer(t, harness.Config{})
	w := old.NewWorkspace(t)
	p, namesake := w.NewProject(t, harness.Files{"12_30.txt": []byte("noon")}), w.NewProject(t, nil)
	old.Refuse.Store(new(func(r *http.Request) int {
		r.URL.RawQuery = strings.Replace(r.URL.RawQuery, "12%3A30", "12_30", 1)
		return 0
	}))
	old.Alter.Store(new(func(_ *url.URL, body []byte) []byte {
		return []byte(strings.NewReplacer("12_30", "12:30", `"`+namesake.Name+`"`, `"`+strings.ToUpper(p.Name)+`"`).Replace(string(body)))
	}))
	for _, flags := range [][]string{{"--dry-run"}, nil} {
		report := old.ImportInto(t, s, 1, flags...)
		harness.WantWords(t, fmt.Sprint(report.Remarks), "12:30.txt kept, but a new file of this name would be refused")
		harness.WantWords(t, report.Projects[1].Error, p.FullName(), "Rename one of them on the old server")
	}
	harness.WantFiles(t, harness.ImportedProject(t, p, s).Download(t, "v1"), harness.Files{"12:30.txt": []byte("noon")})
}

func TestADamagedGeoPackageThatWasImportedCanBeReplacedOrRemoved(t *testing.T) {
	t.Parallel()
	old := harness.StartOldServer(t)
	s, _ := harness.StartWithRulesFile(t, `{version: 1, rules: [{name: no-palms, when: "old != null || new.species == 'palm'", layers: trees, require: owner}]}`)
	p := old.NewWorkspace(t).NewProject(t, harness.Files{"a.blob": []byte("no database"), "b.blob": []byte("nor this")})
	old.Refuse.Store(new(func(r *http.Request) int {
		r.URL.RawQuery = strings.Replace(r.URL.RawQuery, ".gpkg", ".blob", 1)
		return 0
	}))
	old.Alter.Store(new(func(_ *url.URL, body []byte) []byte { return bytes.ReplaceAll(body, []byte(".blob"), []byte(".gpkg")) }))
	harness.WantWords(t, fmt.Sprint(old.ImportInto(t, s, 0, "--finish").Remarks), "a.gpkg brought as it is")

	moved := harness.ImportedProject(t, p, s)
	writer := s.NewWorkspace(t).NewUser(t, "reader")
	moved.Grant(t, writer, "writer")
	writer.Push(t, moved, harness.V2, harness.Replace("a.gpkg", harness.Survey(t))).OK()
	writer.Push(t, moved, harness.V2, harness.Remove("b.gpkg")).OK()
	writer.Push(t, moved, harness.V2, harness.Add("b.gpkg", harness.Survey(t))).OK()
	for _, version := range []string{"v1", "v2", "v3", "v4"} {
		writer.InBrowser().Get(t, "/projects/"+p.Path()+"/history/"+version).Want(http.StatusOK)
	}
}

func TestRulesGuardTheRowsOfADamagedDatabaseThatWasImported(t *testing.T) {
	t.Parallel()
	old := harness.StartOldServer(t)
	s, _ := harness.StartWithRulesFile(t,
		`{version: 1, rules: [{name: old-trees-stay, when: "old != null", layers: trees, require: owner}]}`)
	sound := harness.Survey(t)
	p := old.NewWorkspace(t).NewProject(t,
		harness.Files{"a.blob": harness.WithSparePage(sound), "b.binary": harness.WithSparePage(sound)})
	old.Refuse.Store(new(func(r *http.Request) int {
		r.URL.RawQuery = strings.NewReplacer(".gpkg", ".blob", ".sqlite", ".binary").Replace(r.URL.RawQuery)
		return 0
	}))
	old.Alter.Store(new(func(_ *url.URL, body []byte) []byte {
		return []byte(strings.NewReplacer(".blob", ".gpkg", ".binary", ".sqlite").Replace(string(body)))
	}))
	old.ImportInto(t, s, 0, "--finish")

	moved := harness.ImportedProject(t, p, s)
	writer := s.NewWorkspace(t).NewUser(t, "reader")
	moved.Grant(t, writer, "writer")
	for _, path := range []string{"a.gpkg", "b.sqlite"} {
		for _, change := range []harness.Change{harness.Replace(path, gpkgtest.Edit(t, sound, "UPDATE trees SET species = 'palm'")), harness.Remove(path)} {
			writer.Push(t, moved, harness.V2, change).Refused("old-trees-stay")
		}
		writer.Push(t, moved, harness.V2, harness.Replace(path, sound)).OK()
	}
}

func TestTheCollectorSparesWhatASlowImportHasDownloaded(t *testing.T) {
	t.Parallel()
	old, s := harness.StartOldServer(t), harness.StartServer(t, harness.OnSQLite(harness.Config{}))
	old.NewWorkspace(t).NewProject(t, harness.Files{"quick.txt": []byte("quick"), "slow.txt": []byte("slow")})
	db := harness.OpenCatalog(t, s)
	old.Refuse.Store(new(func(r *http.Request) int {
		if r.URL.Query().Get("file") == "slow.txt" {
			harness.WaitUntil(t, "the first file was held",
				func() bool { return db.QueryRow("SELECT 1 FROM chunks").Scan(new(int)) == nil })
			harness.Must(db.Exec("UPDATE blobs SET created_at = created_at - 86400000"))(t)
			if output, status := harness.Run(t, nil, "gc", "--data", s.Data); status != 0 {
				t.Errorf("gc: %s", output)
			}
		}
		return 0
	}))
	old.ImportInto(t, s, 0)
}
