package rules_test

import (
	"bytes"
	"net/http"
	"os"
	"slices"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/e2e/harness"
)

func TestSettingAsideFreesTheRefusedDeviceAndDisturbsNoOther(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	ann, bob := w.NewUser(t, "editor"), w.NewUser(t, "editor")
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		p := w.NewProject(t, harness.Files{"survey.gpkg": harness.Survey(t)})
		refused, bystander := ann.NewDevice(t, over), bob.NewDevice(t, over)
		refused.Download(t, p)
		bystander.Download(t, p)
		refused.Edit(t, "survey.gpkg", harness.InsertTree("elm", 1)+harness.SaveStyle)
		bystander.Edit(t, "survey.gpkg", harness.InsertTree("yew", 2))
		refusal := refused.Fails(t, "sync_project", refused.Dir).Detail

		harness.AskToSetAside(t, p, refusal).Want(http.StatusCreated)
		harness.AskToSetAside(t, p, refusal).Fails(http.StatusUnprocessableEntity, "answered already")
		before, after := p.Download(t, "v1")["survey.gpkg"], p.Download(t, "v2")["survey.gpkg"]
		if bytes.Equal(before, after) || !bytes.Equal(before[100:], after[100:]) {
			t.Error("want the file to differ in its header and nowhere else")
		}
		harness.WantRows(t, after, "PRAGMA integrity_check", "ok")

		bystander.Sync(t) // so a diff follows, before the refused device pulls
		harness.WantPaths(t, bystander.Files(t), "survey.gpkg")
		refused.Sync(t)
		kept := "survey (conflicted copy, " + ann.Name + " v1).gpkg"
		head := p.Download(t, "v4")
		harness.WantPaths(t, head, kept, "survey.gpkg")
		harness.WantRows(t, head[kept], harness.AllSpecies, "ash", "elm", "fir", "oak")
		harness.WantRows(t, head["survey.gpkg"], harness.AllSpecies, "ash", "fir", "oak", "yew")

		refused.Edit(t, "survey.gpkg", harness.InsertTree("box", 3))
		refused.Sync(t)
		harness.WantRows(t, p.Download(t, "v5")["survey.gpkg"], harness.AllSpecies, "ash", "box", "fir", "oak", "yew")
	})
}

func TestSettingAsideFreesADeviceWhoseDiffCanNeverApply(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	tagged := gpkgtest.Edit(t, harness.Survey(t),
		`CREATE TABLE tags (id INTEGER PRIMARY KEY, code TEXT UNIQUE); INSERT INTO tags VALUES (1, 'a');`)
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		p := w.NewProject(t, harness.Files{"survey.gpkg": gpkgtest.Edit(t, tagged, "INSERT INTO tags VALUES (2, 'b')")})
		d := w.Owner.NewDevice(t, over)
		d.Download(t, p)
		d.Edit(t, "survey.gpkg", "UPDATE tags SET code = 'x' WHERE id = 1; UPDATE tags SET code = 'a' WHERE id = 2; UPDATE tags SET code = 'b' WHERE id = 1")
		harness.AskToSetAside(t, p, d.Fails(t, "sync_project", d.Dir).Detail).Want(http.StatusCreated)
		d.Sync(t)
		head := p.Download(t, "v3")
		harness.WantRows(t, head["survey.gpkg"], "SELECT code FROM tags ORDER BY id", "a", "b")
		harness.WantRows(t, head["survey (conflicted copy, "+w.Owner.Name+" v1).gpkg"], "SELECT code FROM tags ORDER BY id", "b", "a")
	})
}

func TestSettingAsideBringsBackRemovedFilesAndReplacesChangedOnes(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	ann := w.NewUser(t, "editor")
	p := w.NewProject(t, harness.Files{"survey.gpkg": harness.Survey(t), "map.qgs": []byte("map"), harness.PhoneConfig: []byte("{}")})
	refused, bystander := ann.NewDevice(t, harness.V2), w.Owner.NewDevice(t, harness.V2)
	refused.Download(t, p)
	bystander.Download(t, p)
	bystander.Write(t, harness.PhoneConfig, []byte(`{"by":"owner"}`))
	refused.Write(t, harness.PhoneConfig, []byte(`{"by":"ann"}`))
	for _, path := range []string{"survey.gpkg", "map.qgs"} {
		if err := os.Remove(refused.Path(path)); err != nil {
			t.Fatal(err)
		}
	}
	harness.AskToSetAside(t, p, refused.Fails(t, "sync_project", refused.Dir).Detail).Want(http.StatusCreated)

	bystander.Call(t, "pull_project", bystander.Dir)
	harness.WantPaths(t, bystander.Files(t), "map.qgs", harness.PhoneConfig, "survey.gpkg")
	refused.Sync(t)
	files := refused.Files(t)
	harness.WantRows(t, files["survey.gpkg"], harness.AllSpecies, "ash", "fir", "oak")
	if string(files["map.qgs"]) != "map" {
		t.Errorf("the removed project file came back as %q", files["map.qgs"])
	}
	kept := "mergin-config (conflicted copy, " + ann.Name + " v1).json"
	if head := p.Download(t, "v3"); string(head[kept]) != `{"by":"ann"}` || string(files[harness.PhoneConfig]) != "{}" {
		t.Errorf("the project keeps %q as the copy, and the device has %q", head[kept], files[harness.PhoneConfig])
	}

	var partly struct {
		Paths []string
		Left  []struct{ Path, Advice string }
	}
	harness.AskToSetAside(t, p, string(ann.Push(t, p, harness.V2, harness.Remove("survey.gpkg"), harness.Add("new.qgs", nil)).Body)).Want(http.StatusCreated).Into(&partly)
	if !slices.Equal(partly.Paths, []string{"survey.gpkg"}) || len(partly.Left) != 1 || partly.Left[0].Path != "new.qgs" {
		t.Errorf("want the removal set aside and the new file left, got %+v", partly)
	}
}

func TestAPhoneFetchesWholeOnlyWhatWasSetAsideForIt(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	survey := harness.Survey(t)
	p := w.NewProject(t, harness.Files{"survey.gpkg": survey})
	ann := w.NewUser(t, "editor")
	refused, bystander := harness.DownloadToPhone(t, harness.AsPhone(ann), p), harness.DownloadToPhone(t,
		harness.AsPhone(w.Owner), p)

	for advice, change := range map[string]harness.Change{
		"deleted on the phone":         harness.Remove("survey.gpkg"),
		"take a new file off a device": harness.Add("map.qgs", []byte("map")),
		"in the file itself":           harness.Add("broken.gpkg", []byte("broken")),
	} {
		harness.AskToSetAside(t, p, string(refused.Push(t, change).Body)).
			Fails(http.StatusUnprocessableEntity, "nothing was changed", change.Path, advice)
	}
	refusal := refused.Push(t, harness.Diff("survey.gpkg", harness.StartGeodiff(t).Changeset(t, survey, harness.SaveStyle)))
	id := harness.QuotedDecision(t, string(refusal.Body))
	w.Owner.InBrowser().Post(t, "/projects/"+p.Path()+"/decisions/"+id+"/set-aside", nil).Want(http.StatusSeeOther)

	refused.Pull(t)
	bystander.Pull(t)
	if got := refused.Files["survey.gpkg"]; bytes.Equal(got, survey) || harness.Checksum(got) != p.Head(t).File(t, "survey.gpkg").Checksum {
		t.Error("the refused phone did not fetch the whole file under a new checksum")
	}
	if refused.Record.File(t, "survey.gpkg").Diff != nil {
		t.Error("the refused phone was told of a diff")
	}
	if diffs := bystander.Diffs["survey.gpkg"]; len(diffs) != 1 || len(diffs[0]) != 0 {
		t.Errorf("the other phone fetched the diffs %q, want one that is empty", diffs)
	}
	for page, words := range map[string]string{
		"/projects/" + p.Path() + "/history":    "A refused sync by <bdi>" + ann.Name,
		"/projects/" + p.Path() + "/history/v2": "set aside a refused sync",
		"/workspaces/" + w.Name + "/audit.csv":  "set-aside," + ann.Name + "," + id + ",v2",
	} {
		harness.WantWords(t, string(w.Owner.InBrowser().Get(t, page).OK().Body), words)
	}
}
