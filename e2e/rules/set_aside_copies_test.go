package rules_test

import (
	"net/http"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/e2e/harness"
)

// The ready-made rules for a folder and for photos, as projects have saved them.
const (
	readOnlyFolder = `{name: read-only-folder, paths: ['/ref/**'], require: owner}`
	photosOnly     = `{name: photos-only, paths: ['/photos/**'], changes: [add, replace], require: writer,
		when: 'file.size > 1 * 1024 * 1024 || !(file.type in ["image/jpeg", "image/png", "application/pdf"])'}`
)

func TestRulesAdmitTheCopyThatSettingAsideCausesAndNoOther(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	ann, bob, survey := w.NewUser(t, "editor"), w.NewUser(t, "editor"), harness.Survey(t)
	files := harness.Files{"ref/base.gpkg": survey, "ref/notes.txt": []byte("first"), "ref/map.qgs": []byte("map"),
		"photos/oak.jpg": jpegStart}
	copyBy := func(u *harness.User, stem, rest string) string {
		return stem + " (conflicted copy, " + u.Name + " v1)" + rest
	}
	setAside := func(t *testing.T, p *harness.Project, changes ...harness.Change) {
		harness.AskToSetAside(t, p, string(ann.Push(t, p, harness.V2, changes...).Body)).Want(http.StatusCreated)
	}

	t.Run("the official client gets free", func(t *testing.T) {
		p, d := ruledProject(t, w, files, readOnlyFolder, photosOnly), ann.NewDevice(t, harness.V2)
		d.Download(t, p)
		for _, edit := range []func(){
			func() { d.Edit(t, "ref/base.gpkg", harness.InsertTree("elm", 1)) },
			func() { d.Write(t, "ref/notes.txt", []byte("mine")) },
			func() { d.Write(t, "photos/oak.jpg", script) },
		} {
			edit()
			harness.AskToSetAside(t, p, d.Fails(t, "sync_project", d.Dir).Detail).Want(http.StatusCreated)
			d.Sync(t)
		}
		head := p.Download(t, "v7")
		harness.WantRows(t, head["ref/base.gpkg"], harness.AllSpecies, "ash", "fir", "oak")
		harness.WantRows(t, head[copyBy(ann, "ref/base", ".gpkg")], harness.AllSpecies, "ash", "elm", "fir", "oak")
		if len(head) != len(files)+3 || string(head["ref/notes.txt"]) != "first" {
			t.Errorf("want three copies beside unchanged files, got %d files and %q", len(head), head["ref/notes.txt"])
		}
	})

	t.Run("once, by that user, under that name", func(t *testing.T) {
		p := ruledProject(t, w, files, readOnlyFolder)
		text, kept := []byte("mine"), copyBy(ann, "ref/notes", ".txt")
		ann.Push(t, p, harness.V2, harness.Add(kept, text)).Refused("read-only-folder")
		setAside(t, p, harness.Replace("ref/notes.txt", text), harness.Replace("ref/map.qgs", text))
		bob.Push(t, p, harness.V2, harness.Add(kept, text)).Refused("read-only-folder")
		bob.Push(t, p, harness.V2, harness.Add(copyBy(bob, "ref/notes", ".txt"), text)).Refused("read-only-folder")
		second := harness.Add(copyBy(ann, "ref/notes", " (1).txt"), text)
		ann.Push(t, p, harness.V2, harness.Add(kept, text), second).Refused("read-only-folder")
		ann.Push(t, p, harness.V2, harness.Add(copyBy(ann, "ref/notes", ".exe"), text)).Refused("read-only-folder")
		ann.Push(t, p, harness.V2, harness.Add(copyBy(ann, "ref/map", ".qgs"), text)).Refused("qgis-project")

		ann.Push(t, p, harness.V1, harness.Add(kept, []byte("mine, and more")), harness.Add(copyBy(ann, "ref/map", ".qgs~"), text)).OK()
		ann.Push(t, p, harness.V2, second).Refused("read-only-folder")
		ann.Push(t, p, harness.V2, harness.Replace(kept, text)).Refused("read-only-folder")
		w.Owner.Push(t, p, harness.V2, harness.Remove(kept)).OK()
		ann.Push(t, p, harness.V2, harness.Add(kept, text)).Refused("read-only-folder")
	})

	t.Run("with what was refused in it", func(t *testing.T) {
		p := ruledProject(t, w, files, readOnlyFolder, photosOnly)
		edited := gpkgtest.Edit(t, survey, harness.InsertTree("elm", 1))
		setAside(t, p, harness.Replace("photos/oak.jpg", []byte("one text")), harness.Replace("ref/base.gpkg", edited))
		ann.Push(t, p, harness.V2, harness.Add(copyBy(ann, "photos/oak", ".jpg"), []byte("an other"))).Refused("photos-only")
		ann.Push(t, p, harness.V2, harness.Add(copyBy(ann, "ref/base", ".gpkg"), gpkgtest.New(t, addPalmGrove))).
			Refused("read-only-folder")
		ann.Push(t, p, harness.V2, harness.Add(copyBy(ann, "photos/oak", ".jpg"), []byte("one text")),
			harness.Add(copyBy(ann, "ref/base", ".gpkg"), edited)).OK()
	})

	t.Run("not for a removal, nor past a rule that nobody may release", func(t *testing.T) {
		p := ruledProject(t, w, files, readOnlyFolder, "{name: final, paths: photos/, require: owner, release: nobody}")
		refusal := string(ann.Push(t, p, harness.V2, harness.Remove("ref/notes.txt"), harness.Replace("photos/oak.jpg", pngStart)).Body)
		page := w.Owner.InBrowser().Get(t, p.Page("/decisions/"+harness.QuotedDecision(t, refusal))).OK()
		harness.WantWords(t, string(page.Body), "no exception for the conflict copy")
		harness.AskToSetAside(t, p, refusal).Want(http.StatusCreated)
		ann.Push(t, p, harness.V2, harness.Add(copyBy(ann, "ref/notes", ".txt"), script)).Refused("read-only-folder")
		ann.Push(t, p, harness.V2, harness.Add(copyBy(ann, "photos/oak", ".jpg"), pngStart)).Refused("final")
	})
}
