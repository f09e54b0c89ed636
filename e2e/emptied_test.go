package e2e

import (
	"bytes"
	"net/http"
	"strings"
	"testing"
)

func TestNobodyEmptiesAFileThatIsNotPlainText(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	text := []byte("some text\n")
	kept := Files{
		"oak.jpg": jpegStart, "permit.PDF": pdfStart, "map.qgs": []byte("<qgis/>"), "roads.prj": text, "scan": pdfStart,
		"survey.gpkg": Survey(t), "lookup.sqlite": Survey(t),
	}
	p := w.NewProject(t, kept)
	for path := range kept {
		for _, over := range []Protocol{V1, V2} {
			w.Owner.Push(t, p, over, Replace(path, nil)).Invalid(path, "is empty", "To get it back", "To remove it")
		}
		page := uploadInForm(t, w.Owner, p, "base=v1", Files{path: nil}, true)
		wantSaid(t, page, http.StatusUnprocessableEntity, path, "is empty")
	}
	w.Owner.Push(t, p, V2, Remove("oak.jpg"), Add("oak.jpg", nil)).Invalid("is empty")
	w.Owner.With("User-Agent", "Input/2026.1.0").Push(t, p, V1, Replace("oak.jpg", nil)).Invalid("loses all that is not synced")
	p.WantVersion(t, "v1")

	plain := Files{"notes.TXT": text, "counts.csv": text, "README": text}
	p = w.NewProject(t, plain)
	for path := range plain {
		w.Owner.Push(t, p, V2, Replace(path, nil)).OK()
	}
}

func TestTheOwnerIsToldHowAnEmptiedFileComesBack(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	p := w.NewProject(t, Files{"oak.jpg": jpegStart, "survey.gpkg": Survey(t)})
	for _, change := range []Change{Replace("oak.jpg", nil), Replace("survey.gpkg", noise(1, 8192))} {
		answer := askToSetAside(t, p, string(w.Owner.Push(t, p, V2, change).Body))
		WantWords(t, string(answer.Body), "nothing was changed", "download the project's copy", "removes it for everyone")
	}
}

func TestASQLiteFileMustBeADatabase(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	p, junk := w.NewProject(t, Files{"lookup.sqlite": Survey(t)}), noise(1, 8192)
	for _, over := range []Protocol{V1, V2} {
		w.Owner.Push(t, p, over, Replace("lookup.sqlite", junk)).Invalid("not a GeoPackage or SQLite database", "To get it back")
		w.Owner.Push(t, p, over, Add("new.sqlite", junk)).Invalid("not a GeoPackage or SQLite database")
	}
	page := uploadInForm(t, w.Owner, p, "base=v1", Files{"lookup.sqlite": junk}, true)
	wantSaid(t, page, http.StatusUnprocessableEntity, "not a GeoPackage or SQLite database")
	w.Owner.Push(t, p, V2, Add("blank.sqlite", nil)).OK() // which SQLite opens as a database without tables
	w.Owner.NewDevice(t, V2).Download(t, p)
}

func TestADeviceGetsItsEmptiedFilesBackAsAdvisedAndKeepsItsOtherWork(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	editor := w.NewUser(t, "editor")
	EachProtocol(t, func(t *testing.T, over Protocol) {
		p := w.NewProject(t, Files{"survey.gpkg": Survey(t), "lookup.sqlite": Survey(t), "oak.jpg": jpegStart})
		d := editor.NewDevice(t, over)
		d.Download(t, p)
		d.Edit(t, "survey.gpkg", plant("elm", 4))
		d.Write(t, "oak.jpg", nil)
		d.Write(t, "lookup.sqlite", nil) // which the client sends as a database without tables
		for _, path := range []string{"oak.jpg", "lookup.sqlite"} {
			refusal := d.Fails(t, "sync_project", d.Dir).Detail
			WantWords(t, refusal, path, "is empty", "mergin download-file --version v1 FILE FILE")
			if strings.Contains(refusal, "mergin reset") {
				t.Errorf("the advice discards the new tree: %s", refusal)
			}
			d.Call(t, "download_file", d.Dir, path, d.Path(path), "v1")
		}
		d.Sync(t)
		head := p.Download(t, "v2")
		WantRows(t, head["survey.gpkg"], allSpecies, "ash", "elm", "fir", "oak")
		WantRows(t, head["lookup.sqlite"], allSpecies, "ash", "fir", "oak")
		if !bytes.Equal(head["oak.jpg"], jpegStart) {
			t.Errorf("the photo is %q", head["oak.jpg"])
		}
	})
}

// Earlier releases admitted such versions. The test makes them by renaming files in the catalog.
func TestARestoreBringsBackFilesThatWereEmptiedOrOverwritten(t *testing.T) {
	t.Parallel()
	s := StartServer(t, OnSQLite(Config{}))
	w := s.NewWorkspace(t)
	p := w.NewProject(t, Files{"oak.jpg.txt": jpegStart, "a.sqlite.txt": Survey(t), "b.sqlite.txt": Survey(t), "map.qgs.txt": nil})
	w.Owner.Push(t, p, V2, Replace("oak.jpg.txt", nil), Replace("a.sqlite.txt", nil), Replace("b.sqlite.txt", noise(1, 99)),
		Replace("map.qgs.txt", []byte("<qgis/>"))).OK()
	s.Stop()
	must(catalogOf(t, s).ExecContext(t.Context(), "UPDATE changes SET path = replace(path, '.txt', '')"))(t)
	s.Start()

	w.Owner.Post(t, "/v2/projects/"+p.ID+"/restore", Object{"version": "v1"}).OK()
	d := w.Owner.NewDevice(t, V2)
	d.Download(t, p)
	files := d.Files(t)
	WantRows(t, files["a.sqlite"], allSpecies, "ash", "fir", "oak")
	WantRows(t, files["b.sqlite"], allSpecies, "ash", "fir", "oak")
	if !bytes.Equal(files["oak.jpg"], jpegStart) || len(files["map.qgs"]) > 0 {
		t.Errorf("the photo is %q and the project file %q", files["oak.jpg"], files["map.qgs"])
	}
}
