package rules_test

import (
	"bytes"
	"net/http"
	"strings"
	"testing"

	"fieldgate/e2e/harness"
)

func TestNobodyEmptiesAFileThatIsNotPlainText(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	text := []byte("some text\n")
	kept := harness.Files{
		"oak.jpg": jpegStart, "permit.PDF": pdfStart, "map.qgs": []byte("<qgis/>"), "roads.prj": text, "scan": pdfStart,
		"survey.gpkg": harness.Survey(t), "lookup.sqlite": harness.Survey(t),
	}
	p := w.NewProject(t, kept)
	for path := range kept {
		for _, over := range []harness.Protocol{harness.V1, harness.V2} {
			w.Owner.Push(t, p, over, harness.Replace(path, nil)).Invalid(path, "is empty", "To get it back", "To remove it")
		}
		page := harness.UploadInForm(t, w.Owner, p, "base=v1", harness.Files{path: nil}, true)
		harness.WantPage(t, page, http.StatusUnprocessableEntity, path, "is empty")
	}
	w.Owner.Push(t, p, harness.V2, harness.Remove("oak.jpg"), harness.Add("oak.jpg", nil)).Invalid("is empty")
	w.Owner.With("User-Agent", "Input/2026.1.0").Push(t, p, harness.V1, harness.Replace("oak.jpg", nil)).
		Invalid("loses all that is not synced")
	p.WantVersion(t, "v1")

	plain := harness.Files{"notes.TXT": text, "counts.csv": text, "README": text}
	p = w.NewProject(t, plain)
	for path := range plain {
		w.Owner.Push(t, p, harness.V2, harness.Replace(path, nil)).OK()
	}
}

func TestTheOwnerIsToldHowAnEmptiedFileComesBack(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	p := w.NewProject(t, harness.Files{"oak.jpg": jpegStart, "survey.gpkg": harness.Survey(t)})
	for _, change := range []harness.Change{harness.Replace("oak.jpg", nil), harness.Replace("survey.gpkg", harness.Noise(1, 8192))} {
		answer := harness.AskToSetAside(t, p, string(w.Owner.Push(t, p, harness.V2, change).Body))
		harness.WantWords(t, string(answer.Body), "nothing was changed", "download the project's copy", "removes it for everyone")
	}
}

func TestASQLiteFileMustBeADatabase(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	p, junk := w.NewProject(t, harness.Files{"lookup.sqlite": harness.Survey(t)}), harness.Noise(1, 8192)
	for _, over := range []harness.Protocol{harness.V1, harness.V2} {
		w.Owner.Push(t, p, over, harness.Replace("lookup.sqlite", junk)).
			Invalid("not a GeoPackage or SQLite database", "To get it back")
		w.Owner.Push(t, p, over, harness.Add("new.sqlite", junk)).Invalid("not a GeoPackage or SQLite database")
	}
	page := harness.UploadInForm(t, w.Owner, p, "base=v1", harness.Files{"lookup.sqlite": junk}, true)
	harness.WantPage(t, page, http.StatusUnprocessableEntity, "not a GeoPackage or SQLite database")
	w.Owner.Push(t, p, harness.V2, harness.Add("blank.sqlite", nil)).OK() // which SQLite opens as a database without tables
	w.Owner.NewDevice(t, harness.V2).Download(t, p)
}

func TestADeviceGetsItsEmptiedFilesBackAsAdvisedAndKeepsItsOtherWork(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	editor := w.NewUser(t, "editor")
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		p := w.NewProject(t, harness.Files{"survey.gpkg": harness.Survey(t), "lookup.sqlite": harness.Survey(t), "oak.jpg": jpegStart})
		d := editor.NewDevice(t, over)
		d.Download(t, p)
		d.Edit(t, "survey.gpkg", harness.InsertTree("elm", 4))
		d.Write(t, "oak.jpg", nil)
		d.Write(t, "lookup.sqlite", nil) // which the client sends as a database without tables
		for _, path := range []string{"oak.jpg", "lookup.sqlite"} {
			refusal := d.Fails(t, "sync_project", d.Dir).Detail
			harness.WantWords(t, refusal, path, "is empty", "mergin download-file --version v1 FILE FILE")
			if strings.Contains(refusal, "mergin reset") {
				t.Errorf("the advice discards the new tree: %s", refusal)
			}
			d.Call(t, "download_file", d.Dir, path, d.Path(path), "v1")
		}
		d.Sync(t)
		head := p.Download(t, "v2")
		harness.WantRows(t, head["survey.gpkg"], harness.AllSpecies, "ash", "elm", "fir", "oak")
		harness.WantRows(t, head["lookup.sqlite"], harness.AllSpecies, "ash", "fir", "oak")
		if !bytes.Equal(head["oak.jpg"], jpegStart) {
			t.Errorf("the photo is %q", head["oak.jpg"])
		}
	})
}

// Earlier releases admitted such versions. The test makes them by renaming files in the catalog.
func TestARestoreBringsBackFilesThatWereEmptiedOrOverwritten(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.OnSQLite(harness.Config{}))
	w := s.NewWorkspace(t)
	p := w.NewProject(t, harness.Files{"oak.jpg.txt": jpegStart, "a.sqlite.txt": harness.Survey(t), "b.sqlite.txt": harness.Survey(t), "map.qgs.txt": nil})
	w.Owner.Push(t, p, harness.V2, harness.Replace("oak.jpg.txt", nil), harness.Replace("a.sqlite.txt", nil),
		harness.Replace("b.sqlite.txt", harness.Noise(1, 99)),
		harness.Replace("map.qgs.txt", []byte("<qgis/>"))).OK()
	s.Stop()
	harness.Must(harness.OpenCatalog(t, s).ExecContext(t.Context(), "UPDATE changes SET path = replace(path, '.txt', '')"))(t)
	s.Start()

	w.Owner.Post(t, "/v2/projects/"+p.ID+"/restore", harness.Object{"version": "v1"}).OK()
	d := w.Owner.NewDevice(t, harness.V2)
	d.Download(t, p)
	files := d.Files(t)
	harness.WantRows(t, files["a.sqlite"], harness.AllSpecies, "ash", "fir", "oak")
	harness.WantRows(t, files["b.sqlite"], harness.AllSpecies, "ash", "fir", "oak")
	if !bytes.Equal(files["oak.jpg"], jpegStart) || len(files["map.qgs"]) > 0 {
		t.Errorf("the photo is %q and the project file %q", files["oak.jpg"], files["map.qgs"])
	}
}
