package sync_test

import (
	"testing"

	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/e2e/harness"
)

const addGirth = "ALTER TABLE trees ADD COLUMN girth INTEGER;"

// plantAtTheOffice has the official client add a tree to the survey.
func plantAtTheOffice(t *testing.T, office *harness.Device, species string) {
	t.Helper()
	office.Sync(t)
	office.Edit(t, "survey.gpkg", harness.InsertTree(species, 5))
	office.Sync(t)
}

func TestAPhoneWithABadBaseCopyKeepsItsColleaguesFeatures(t *testing.T) {
	t.Parallel()
	w, survey := harness.StartServer(t, harness.Config{}).NewWorkspace(t), harness.Survey(t)
	writer, editor := w.NewUser(t, "writer"), w.NewUser(t, "editor")
	replace := func(t *testing.T, ph *harness.Phone) {
		ph.Edit(t, addGirth)
		ph.Sync(t).OK()
	}
	addUnanswered := func(t *testing.T, ph *harness.Phone) {
		ph.Files["survey.gpkg"], ph.LosesReply = survey, true
		ph.Sync(t).OK()
		ph.Sync(t)
	}
	with, without := harness.Files{"survey.gpkg": survey, "notes.txt": []byte("gate")}, harness.Files{"notes.txt": []byte("gate")}

	for name, tc := range map[string]struct {
		user  *harness.User
		files harness.Files
		spoil func(*testing.T, *harness.Phone)
	}{
		"it replaced the file": {writer, with, replace},
		"it lost the reply to that": {writer, with, func(t *testing.T, ph *harness.Phone) {
			ph.LosesReply = true
			replace(t, ph)
			ph.Sync(t)
		}},
		"another user has signed in since": {writer, with, func(t *testing.T, ph *harness.Phone) {
			replace(t, ph)
			ph.User = ph.User.With("Authorization", w.Owner.Header.Get("Authorization"))
		}},
		"it was released for 7 days": {editor, with, func(t *testing.T, ph *harness.Phone) {
			ph.Edit(t, addGirth)
			id := ph.Sync(t).Refused().Decision
			w.Owner.Post(t, ph.Project.DecisionRoute(id)+"/release", harness.Object{"days": 7}).OK()
			ph.Sync(t).OK()
		}},
		"an owner uploaded its refused file": {editor, with, func(t *testing.T, ph *harness.Phone) {
			ph.Edit(t, addGirth)
			id := ph.Sync(t).Refused().Decision
			kept := w.Owner.Get(t, ph.Project.DecisionRoute(id)+"/raw?file=survey.gpkg").OK().Body
			w.Owner.Push(t, ph.Project, harness.V2, harness.Replace("survey.gpkg", kept)).OK()
			ph.Sync(t)
		}},
		"a writer lost the reply to adding it":  {writer, without, addUnanswered},
		"an editor lost the reply to adding it": {editor, without, addUnanswered},
		"it added the file over an old base": {writer, with, func(t *testing.T, ph *harness.Phone) {
			delete(ph.Files, "survey.gpkg")
			ph.Sync(t).OK()
			ph.Files["survey.gpkg"] = gpkgtest.Edit(t, survey, addGirth)
			ph.Sync(t).OK()
		}},
	} {
		t.Run(name, func(t *testing.T) {
			p := w.NewProject(t, tc.files)
			ph := harness.DownloadToPhone(t, harness.AsPhone(tc.user), p)
			tc.spoil(t, ph)
			other, office := harness.DownloadToPhone(t, harness.AsPhone(tc.user), p), w.Owner.NewDevice(t, harness.V2)
			office.Download(t, p)
			plantAtTheOffice(t, office, "elm")
			head := p.Head(t).Version

			ph.CutPull(t)
			other.Pull(t)
			ph.Sync(t)
			ph.Sync(t)
			p.WantVersion(t, head)
			if len(other.Diffs["survey.gpkg"]) != 1 {
				t.Error("the user's other phone did not get the diff")
			}
			if ph.Files["survey.gpkg"] == nil {
				t.Fatal("the phone has lost the file")
			}
			harness.WantRows(t, ph.Files["survey.gpkg"], harness.AllSpecies, "ash", "elm", "fir", "oak")

			// With a good base again, its edits and the office's merge.
			ph.Edit(t, harness.InsertTree("yew", 6))
			plantAtTheOffice(t, office, "box")
			ph.Sync(t).OK()
			harness.WantRows(t, p.Download(t, p.Head(t).Version)["survey.gpkg"], harness.AllSpecies, "ash", "box", "elm",
				"fir", "oak", "yew")
		})
	}
}

func TestUnsentEditsOnAStaleBaseReachTheProjectInAConflictCopy(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	p := w.NewProject(t, harness.Files{"survey.gpkg": harness.Survey(t)})
	ph, office := harness.DownloadToPhone(t, harness.AsPhone(w.Owner), p), w.Owner.NewDevice(t, harness.V2)
	office.Download(t, p)
	ph.Edit(t, addGirth)
	ph.Sync(t).OK()
	ph.Edit(t, harness.InsertTree("yew", 6))
	plantAtTheOffice(t, office, "elm")
	ph.Sync(t).OK()

	head, conflictCopy := p.Download(t, "v4"), "survey (conflicted copy, "+w.Owner.Name+" v2).gpkg"
	harness.WantPaths(t, head, conflictCopy, "survey.gpkg")
	harness.WantRows(t, head["survey.gpkg"], harness.AllSpecies, "ash", "elm", "fir", "oak")
	harness.WantRows(t, head[conflictCopy], harness.AllSpecies, "ash", "fir", "oak", "yew")
}

func TestAPhoneThatGotTheReplyToAddingAGeoPackageMergesItsEdits(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	p := w.NewProject(t, harness.Files{"notes.txt": []byte("gate")})
	ph, office := harness.DownloadToPhone(t, harness.AsPhone(w.Owner), p), w.Owner.NewDevice(t, harness.V2)
	office.Download(t, p)
	ph.Files["survey.gpkg"] = harness.Survey(t)
	ph.Sync(t).OK()
	ph.Edit(t, harness.InsertTree("yew", 6))
	plantAtTheOffice(t, office, "elm")
	ph.Sync(t).OK()

	head := p.Download(t, "v4")
	harness.WantPaths(t, head, "notes.txt", "survey.gpkg")
	harness.WantRows(t, head["survey.gpkg"], harness.AllSpecies, "ash", "elm", "fir", "oak", "yew")
}
