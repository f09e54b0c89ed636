package e2e

import (
	"testing"

	"fieldgate/diffcheck/gpkgtest"
)

const addGirth = "ALTER TABLE trees ADD COLUMN girth INTEGER;"

// plantAtTheOffice has the official client add a tree to the survey.
func plantAtTheOffice(t *testing.T, office *Device, species string) {
	t.Helper()
	office.Sync(t)
	office.Edit(t, "survey.gpkg", plant(species, 5))
	office.Sync(t)
}

func TestAPhoneWithABadBaseCopyKeepsItsColleaguesFeatures(t *testing.T) {
	t.Parallel()
	w, survey := StartServer(t, Config{}).NewWorkspace(t), Survey(t)
	writer, editor := w.NewUser(t, "writer"), w.NewUser(t, "editor")
	replace := func(t *testing.T, ph *phone) {
		ph.edit(t, addGirth)
		ph.sync(t).OK()
	}
	addUnanswered := func(t *testing.T, ph *phone) {
		ph.files["survey.gpkg"], ph.losesReply = survey, true
		ph.sync(t).OK()
		ph.sync(t)
	}
	with, without := Files{"survey.gpkg": survey, "notes.txt": []byte("gate")}, Files{"notes.txt": []byte("gate")}

	for name, tc := range map[string]struct {
		user  *User
		files Files
		spoil func(*testing.T, *phone)
	}{
		"it replaced the file": {writer, with, replace},
		"it lost the reply to that": {writer, with, func(t *testing.T, ph *phone) {
			ph.losesReply = true
			replace(t, ph)
			ph.sync(t)
		}},
		"another user has signed in since": {writer, with, func(t *testing.T, ph *phone) {
			replace(t, ph)
			ph.user = ph.user.With("Authorization", w.Owner.Header.Get("Authorization"))
		}},
		"it was released for 7 days": {editor, with, func(t *testing.T, ph *phone) {
			ph.edit(t, addGirth)
			id := ph.sync(t).Refused().Decision
			w.Owner.Post(t, ph.project.decisionRoute(id)+"/release", Object{"days": 7}).OK()
			ph.sync(t).OK()
		}},
		"an owner uploaded its refused file": {editor, with, func(t *testing.T, ph *phone) {
			ph.edit(t, addGirth)
			id := ph.sync(t).Refused().Decision
			kept := w.Owner.Get(t, ph.project.decisionRoute(id)+"/raw?file=survey.gpkg").OK().Body
			w.Owner.Push(t, ph.project, V2, Replace("survey.gpkg", kept)).OK()
			ph.sync(t)
		}},
		"a writer lost the reply to adding it":  {writer, without, addUnanswered},
		"an editor lost the reply to adding it": {editor, without, addUnanswered},
		"it added the file over an old base": {writer, with, func(t *testing.T, ph *phone) {
			delete(ph.files, "survey.gpkg")
			ph.sync(t).OK()
			ph.files["survey.gpkg"] = gpkgtest.Edit(t, survey, addGirth)
			ph.sync(t).OK()
		}},
	} {
		t.Run(name, func(t *testing.T) {
			p := w.NewProject(t, tc.files)
			ph := downloadToPhone(t, asPhone(tc.user), p)
			tc.spoil(t, ph)
			other, office := downloadToPhone(t, asPhone(tc.user), p), w.Owner.NewDevice(t, V2)
			office.Download(t, p)
			plantAtTheOffice(t, office, "elm")
			head := p.Head(t).Version

			ph.cutPull(t)
			other.pull(t)
			ph.sync(t)
			ph.sync(t)
			p.WantVersion(t, head)
			if len(other.diffs["survey.gpkg"]) != 1 {
				t.Error("the user's other phone did not get the diff")
			}
			if ph.files["survey.gpkg"] == nil {
				t.Fatal("the phone has lost the file")
			}
			WantRows(t, ph.files["survey.gpkg"], allSpecies, "ash", "elm", "fir", "oak")

			// With a good base again, its edits and the office's merge.
			ph.edit(t, plant("yew", 6))
			plantAtTheOffice(t, office, "box")
			ph.sync(t).OK()
			WantRows(t, p.Download(t, p.Head(t).Version)["survey.gpkg"], allSpecies, "ash", "box", "elm", "fir", "oak", "yew")
		})
	}
}

func TestUnsentEditsOnAStaleBaseReachTheProjectInAConflictCopy(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	p := w.NewProject(t, Files{"survey.gpkg": Survey(t)})
	ph, office := downloadToPhone(t, asPhone(w.Owner), p), w.Owner.NewDevice(t, V2)
	office.Download(t, p)
	ph.edit(t, addGirth)
	ph.sync(t).OK()
	ph.edit(t, plant("yew", 6))
	plantAtTheOffice(t, office, "elm")
	ph.sync(t).OK()

	head, conflictCopy := p.Download(t, "v4"), "survey (conflicted copy, "+w.Owner.Name+" v2).gpkg"
	wantPaths(t, head, conflictCopy, "survey.gpkg")
	WantRows(t, head["survey.gpkg"], allSpecies, "ash", "elm", "fir", "oak")
	WantRows(t, head[conflictCopy], allSpecies, "ash", "fir", "oak", "yew")
}

func TestAPhoneThatGotTheReplyToAddingAGeoPackageMergesItsEdits(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	p := w.NewProject(t, Files{"notes.txt": []byte("gate")})
	ph, office := downloadToPhone(t, asPhone(w.Owner), p), w.Owner.NewDevice(t, V2)
	office.Download(t, p)
	ph.files["survey.gpkg"] = Survey(t)
	ph.sync(t).OK()
	ph.edit(t, plant("yew", 6))
	plantAtTheOffice(t, office, "elm")
	ph.sync(t).OK()

	head := p.Download(t, "v4")
	wantPaths(t, head, "notes.txt", "survey.gpkg")
	WantRows(t, head["survey.gpkg"], allSpecies, "ash", "elm", "fir", "oak", "yew")
}
