package e2e

import (
	"bytes"
	byteorder "encoding/binary"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
)

func TestAnImportSkipsAProjectThatIsListedButDeleted(t *testing.T) {
	t.Parallel()
	old, s := startOldServer(t), StartServer(t, Config{})
	w := old.NewWorkspace(t)
	deleted, kept := w.NewProject(t, nil), w.NewProject(t, nil)
	old.refuse.Store(new(func(r *http.Request) int {
		if strings.Contains(r.URL.Path, deleted.ID) {
			return http.StatusNotFound
		}
		return 0
	}))
	if report := old.importInto(t, s, 0); report.Deleted != 1 || len(report.Projects) != 1 || report.Projects[0].Project != kept.FullName() {
		t.Errorf("the import gave %+v", report)
	}
}

func TestAnImportKeepsNoDownloadOfAnotherSizeAndFailsItsCheckOnAnotherChecksum(t *testing.T) {
	t.Parallel()
	old, s := startOldServer(t), StartServer(t, Config{})
	p := old.NewWorkspace(t).NewProject(t, Files{"notes.txt": []byte("true")})
	send := func(text string) {
		old.alter.Store(new(func(u *url.URL, body []byte) []byte {
			if u.Query().Has("file") {
				return []byte(text)
			}
			return body
		}))
	}

	send("") // as the open-source server does without its nginx
	WantWords(t, old.importInto(t, s, 1).Projects[0].Error, "notes.txt", "0 bytes came, but the server lists 4")
	twin(t, p, s).WantVersion(t, "v0")

	send("fake")
	report := old.importInto(t, s, 1)
	WantWords(t, fmt.Sprint(report.Remarks), "v1 notes.txt", Checksum([]byte("fake")))
	WantWords(t, report.Projects[0].Error, "differ from the server's list", "notes.txt")
}

func TestAnImportTakesTheWholeFileForADiffThatDoesNotApply(t *testing.T) {
	t.Parallel()
	old, s, survey := startOldServer(t), StartServer(t, Config{}), Survey(t)
	p := old.NewWorkspace(t).NewProject(t, Files{"survey.gpkg": survey})
	p.Workspace.Owner.Push(t, p, V2, Diff("survey.gpkg", StartGeodiff(t).Changeset(t, survey, plant("ash", 1)))).OK()
	old.alter.Store(new(func(u *url.URL, body []byte) []byte {
		if u.Query().Has("diff") {
			return bytes.Replace(body, []byte("trees"), []byte("weeds"), 1)
		}
		return body
	}))
	WantWords(t, fmt.Sprint(old.importInto(t, s, 0).Remarks), "v2 survey.gpkg brought whole, because its diff is of no use")
	wantFiles(t, twin(t, p, s).Download(t, "v2"), p.Download(t, "v2"))
}

func TestAnImportKeepsAndReportsNamesThatWouldBeRefused(t *testing.T) {
	t.Parallel()
	old, s := startOldServer(t), StartServer(t, Config{})
	w := old.NewWorkspace(t)
	p, namesake := w.NewProject(t, Files{"12_30.txt": []byte("noon")}), w.NewProject(t, nil)
	old.refuse.Store(new(func(r *http.Request) int {
		r.URL.RawQuery = strings.Replace(r.URL.RawQuery, "12%3A30", "12_30", 1)
		return 0
	}))
	old.alter.Store(new(func(_ *url.URL, body []byte) []byte {
		return []byte(strings.NewReplacer("12_30", "12:30", `"`+namesake.Name+`"`, `"`+strings.ToUpper(p.Name)+`"`).Replace(string(body)))
	}))
	for _, flags := range [][]string{{"--dry-run"}, nil} {
		report := old.importInto(t, s, 1, flags...)
		WantWords(t, fmt.Sprint(report.Remarks), "12:30.txt kept, but a new file of this name would be refused")
		WantWords(t, report.Projects[1].Error, p.FullName(), "Rename one of them on the old server")
	}
	wantFiles(t, twin(t, p, s).Download(t, "v1"), Files{"12:30.txt": []byte("noon")})
}

func TestADamagedGeoPackageThatWasImportedCanBeReplacedOrRemoved(t *testing.T) {
	t.Parallel()
	old := startOldServer(t)
	s, _ := serveWithRulesFile(t, `{version: 1, rules: [{name: no-palms, when: "old != null || new.species == 'palm'", layers: trees, require: owner}]}`)
	p := old.NewWorkspace(t).NewProject(t, Files{"a.blob": []byte("no database"), "b.blob": []byte("nor this")})
	old.refuse.Store(new(func(r *http.Request) int {
		r.URL.RawQuery = strings.Replace(r.URL.RawQuery, ".gpkg", ".blob", 1)
		return 0
	}))
	old.alter.Store(new(func(_ *url.URL, body []byte) []byte { return bytes.ReplaceAll(body, []byte(".blob"), []byte(".gpkg")) }))
	WantWords(t, fmt.Sprint(old.importInto(t, s, 0, "--finish").Remarks), "a.gpkg brought as it is")

	moved := twin(t, p, s)
	writer := s.NewWorkspace(t).NewUser(t, "reader")
	moved.Grant(t, writer, "writer")
	writer.Push(t, moved, V2, Replace("a.gpkg", Survey(t))).OK()
	writer.Push(t, moved, V2, Remove("b.gpkg")).OK()
	writer.Push(t, moved, V2, Add("b.gpkg", Survey(t))).OK()
	for _, version := range []string{"v1", "v2", "v3", "v4"} {
		writer.InBrowser().Get(t, "/projects/"+p.Path()+"/history/"+version).Want(http.StatusOK)
	}
}

// withSparePage returns a database with a page that nothing refers to. That is damage, yet every row can be read.
func withSparePage(file []byte) []byte {
	const pageSizeAt, pageCountAt = 16, 28
	file = slices.Concat(file, make([]byte, byteorder.BigEndian.Uint16(file[pageSizeAt:])))
	byteorder.BigEndian.PutUint32(file[pageCountAt:], byteorder.BigEndian.Uint32(file[pageCountAt:])+1)
	return file
}

func TestRulesGuardTheRowsOfADamagedDatabaseThatWasImported(t *testing.T) {
	t.Parallel()
	old := startOldServer(t)
	s, _ := serveWithRulesFile(t, `{version: 1, rules: [{name: old-trees-stay, when: "old != null", layers: trees, require: owner}]}`)
	sound := Survey(t)
	p := old.NewWorkspace(t).NewProject(t, Files{"a.blob": withSparePage(sound), "b.binary": withSparePage(sound)})
	old.refuse.Store(new(func(r *http.Request) int {
		r.URL.RawQuery = strings.NewReplacer(".gpkg", ".blob", ".sqlite", ".binary").Replace(r.URL.RawQuery)
		return 0
	}))
	old.alter.Store(new(func(_ *url.URL, body []byte) []byte {
		return []byte(strings.NewReplacer(".blob", ".gpkg", ".binary", ".sqlite").Replace(string(body)))
	}))
	old.importInto(t, s, 0, "--finish")

	moved := twin(t, p, s)
	writer := s.NewWorkspace(t).NewUser(t, "reader")
	moved.Grant(t, writer, "writer")
	for _, path := range []string{"a.gpkg", "b.sqlite"} {
		for _, change := range []Change{Replace(path, gpkgtest.Edit(t, sound, "UPDATE trees SET species = 'palm'")), Remove(path)} {
			writer.Push(t, moved, V2, change).Refused("old-trees-stay")
		}
		writer.Push(t, moved, V2, Replace(path, sound)).OK()
	}
}

func TestTheCollectorSparesWhatASlowImportHasDownloaded(t *testing.T) {
	t.Parallel()
	old, s := startOldServer(t), StartServer(t, OnSQLite(Config{}))
	old.NewWorkspace(t).NewProject(t, Files{"quick.txt": []byte("quick"), "slow.txt": []byte("slow")})
	db := catalogOf(t, s)
	old.refuse.Store(new(func(r *http.Request) int {
		if r.URL.Query().Get("file") == "slow.txt" {
			waitUntilSo(t, "the first file was held", func() bool { return db.QueryRow("SELECT 1 FROM chunks").Scan(new(int)) == nil })
			must(db.Exec("UPDATE blobs SET created_at = created_at - 86400000"))(t)
			if output, status := Run(t, nil, "gc", "--data", s.Data); status != 0 {
				t.Errorf("gc: %s", output)
			}
		}
		return 0
	}))
	old.importInto(t, s, 0)
}
