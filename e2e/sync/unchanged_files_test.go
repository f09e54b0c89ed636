package sync_test

import (
	"os"
	"strings"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/e2e/harness"
)

func TestAFileThatThePythonClientCannotCompareIsNotUploadedForEver(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	editor := w.NewUser(t, "editor")
	file := gpkgtest.New(t, "CREATE TABLE meters (id INTEGER PRIMARY KEY, reading INT) STRICT")
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		p, writer, crew := w.NewProject(t, nil), w.Owner.NewDevice(t, over), editor.NewDevice(t, over)
		wantStop := func(d *harness.Device, at string) {
			t.Helper()
			harness.WantWords(t, d.Fails(t, "sync_project", d.Dir).Detail, "a.gpkg", `"meters"`, "STRICT", "download-file")
			p.WantVersion(t, at)
		}
		writer.Download(t, p)
		writer.Write(t, "a.gpkg", file)
		for range 2 { // so that a server which takes each of them fails here, and does not loop below
			writer.Call(t, "push_project", writer.Dir)
			p.WantVersion(t, "v1")
		}
		wantStop(writer, "v1")
		crew.Download(t, p)

		writer.Edit(t, "a.gpkg", "INSERT INTO meters VALUES (1, 7)")
		wantStop(writer, "v2")
		harness.WantRows(t, p.Download(t, "v2")["a.gpkg"], "SELECT reading FROM meters", "7")
		writer.Call(t, "download_file", writer.Dir, "a.gpkg", writer.Path("a.gpkg"), "v2")
		writer.Sync(t)

		// A pull rewrites the header of the editor's copy, which must neither be a version nor hold up a photo.
		w.Owner.Push(t, p, over, harness.Replace("a.gpkg", gpkgtest.Edit(t, file, "INSERT INTO meters VALUES (1, 8)"))).OK()
		crew.Write(t, "photo.jpg", []byte("photo"))
		wantStop(crew, "v4")
		if history := p.Info(t, "since=v4").File(t, "a.gpkg").History; len(history) > 0 {
			t.Errorf("the editor's push changed the GeoPackage: %v", history)
		}

		crew.Edit(t, "a.gpkg", "UPDATE meters SET reading = 9")
		refusal := crew.Fails(t, "sync_project", crew.Dir).Detail
		harness.WantWords(t, refusal, "geopackage-replace", `"meters"`, "STRICT")
		if strings.Contains(refusal, "as it was synced") {
			t.Errorf("the editor is told to do what they did: %s", refusal)
		}
	})
}

func TestAnUploadThatChangesNothingSucceedsWithoutAVersion(t *testing.T) {
	t.Parallel()
	w, survey := harness.StartServer(t, harness.Config{}).NewWorkspace(t), harness.Survey(t)
	phone := w.NewUser(t, "editor").With("User-Agent", "Input/2025.7.0 (android/14)")
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		p := w.NewProject(t, harness.Files{"survey.gpkg": survey, "notes.txt": []byte("a")})
		for range 3 {
			var reply struct{ Version string }
			phone.Push(t, p, over, harness.Replace("survey.gpkg", survey), harness.Replace("notes.txt", []byte("a"))).OK().Into(&reply)
			if reply.Version != "v1" {
				t.Fatalf("the reply names %s", reply.Version)
			}
		}
		phone.Push(t, p, over, harness.Replace("survey.gpkg", survey), harness.Replace("notes.txt", []byte("b"))).OK()
		harness.WantFiles(t, p.Download(t, "v2"), harness.Files{"survey.gpkg": survey, "notes.txt": []byte("b")})
	})

	t.Run("from the dashboard", func(t *testing.T) {
		p := w.NewProject(t, harness.Files{"survey.gpkg": survey})
		notice := func(files harness.Files) string {
			cookie, _, _ := strings.Cut(harness.UploadInForm(t, w.Owner, p, "base=v1", files, true).Header.Get("Set-Cookie"), ";")
			browser := w.Owner.InBrowser()
			return string(browser.With("Cookie", browser.Header.Get("Cookie")+"; "+cookie).Get(t, harness.FilesPage(p)).OK().Body)
		}
		harness.WantWords(t, notice(harness.Files{"survey.gpkg": survey}), "Nothing changed")
		harness.WantWords(t, notice(harness.Files{"survey.gpkg": survey, "a.txt": nil}), "Uploaded 1 file as v2", "Left out 1 file")
	})

	t.Run("from a Python client that has lost its base copy", func(t *testing.T) {
		p, d := w.NewProject(t, nil), w.Owner.NewDevice(t, harness.V2)
		d.Download(t, p)
		d.Write(t, "survey.gpkg", survey)
		d.Sync(t)
		if err := os.Remove(d.Path(".mergin/survey.gpkg")); err != nil {
			t.Fatal(err)
		}
		d.Sync(t)
		p.WantVersion(t, "v1")
	})
}
