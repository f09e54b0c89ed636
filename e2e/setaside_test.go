package e2e

import (
	"bytes"
	"maps"
	"net/http"
	"os"
	"regexp"
	"slices"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
)

func init() {
	withStrandedEditor := func(x *trial) {
		x.params[":decision"] = "UNKNOWN2"
		if x.who.mayUse(x.route) {
			x.spoil()
			unfit := x.workspace.Owner.Push(x.t, x.project, V2, Diff("survey.gpkg", []byte("no changeset")))
			x.params[":decision"] = quotedDecision(x.t, string(unfit.Body))
		}
	}
	preparations["POST /projects/:workspace/:project/decisions/:decision/set-aside"] = withStrandedEditor
	preparations["POST /v2/projects/:project_id/decisions/:decision/set-aside"] = withStrandedEditor
}

func quotedDecision(t *testing.T, refusal string) string {
	t.Helper()
	match := regexp.MustCompile(`decision ([A-Z2-7]{8})`).FindStringSubmatch(refusal)
	if match == nil {
		t.Fatalf("no decision is quoted in %q", refusal)
	}
	return match[1]
}

func askToSetAside(t *testing.T, p *Project, refusal string) *Reply {
	t.Helper()
	return p.Workspace.Owner.Post(t, "/v2/projects/"+p.ID+"/decisions/"+quotedDecision(t, refusal)+"/set-aside", nil)
}

func wantPaths(t *testing.T, files Files, want ...string) {
	t.Helper()
	if got := slices.Sorted(maps.Keys(files)); !slices.Equal(got, want) {
		t.Fatalf("got the files %q, want %q", got, want)
	}
}

const (
	allSpecies = "SELECT species FROM trees ORDER BY species"
	saveStyle  = "INSERT INTO layer_styles (styleName) VALUES ('mine');"
)

func TestSettingAsideFreesTheRefusedDeviceAndDisturbsNoOther(t *testing.T) {
	w := StartServer(t, Config{}).NewWorkspace(t)
	ann, bob := w.NewUser(t, "editor"), w.NewUser(t, "editor")
	EachProtocol(t, func(t *testing.T, over Protocol) {
		p := w.NewProject(t, Files{"survey.gpkg": Survey(t)})
		refused, bystander := ann.NewDevice(t, over), bob.NewDevice(t, over)
		refused.Download(t, p)
		bystander.Download(t, p)
		refused.Edit(t, "survey.gpkg", plant("elm", 1)+saveStyle)
		bystander.Edit(t, "survey.gpkg", plant("yew", 2))
		refusal := refused.Fails(t, "sync_project", refused.Dir).Detail

		askToSetAside(t, p, refusal).Want(http.StatusCreated)
		askToSetAside(t, p, refusal).Fails(http.StatusUnprocessableEntity, "answered already")
		before, after := p.Download(t, "v1")["survey.gpkg"], p.Download(t, "v2")["survey.gpkg"]
		if bytes.Equal(before, after) || !bytes.Equal(before[100:], after[100:]) {
			t.Error("want the file to differ in its header and nowhere else")
		}
		WantRows(t, after, "PRAGMA integrity_check", "ok")

		bystander.Sync(t) // so a diff follows, before the refused device pulls
		wantPaths(t, bystander.Files(t), "survey.gpkg")
		refused.Sync(t)
		kept := "survey (conflicted copy, " + ann.Name + " v1).gpkg"
		head := p.Download(t, "v4")
		wantPaths(t, head, kept, "survey.gpkg")
		WantRows(t, head[kept], allSpecies, "ash", "elm", "fir", "oak")
		WantRows(t, head["survey.gpkg"], allSpecies, "ash", "fir", "oak", "yew")

		refused.Edit(t, "survey.gpkg", plant("box", 3))
		refused.Sync(t)
		WantRows(t, p.Download(t, "v5")["survey.gpkg"], allSpecies, "ash", "box", "fir", "oak", "yew")
	})
}

func TestSettingAsideFreesADeviceWhoseDiffCanNeverApply(t *testing.T) {
	w := StartServer(t, Config{}).NewWorkspace(t)
	tagged := gpkgtest.Edit(t, Survey(t), `CREATE TABLE tags (id INTEGER PRIMARY KEY, code TEXT UNIQUE); INSERT INTO tags VALUES (1, 'a');`)
	EachProtocol(t, func(t *testing.T, over Protocol) {
		p := w.NewProject(t, Files{"survey.gpkg": gpkgtest.Edit(t, tagged, "INSERT INTO tags VALUES (2, 'b')")})
		d := w.Owner.NewDevice(t, over)
		d.Download(t, p)
		d.Edit(t, "survey.gpkg", "UPDATE tags SET code = 'x' WHERE id = 1; UPDATE tags SET code = 'a' WHERE id = 2; UPDATE tags SET code = 'b' WHERE id = 1")
		askToSetAside(t, p, d.Fails(t, "sync_project", d.Dir).Detail).Want(http.StatusCreated)
		d.Sync(t)
		head := p.Download(t, "v3")
		WantRows(t, head["survey.gpkg"], "SELECT code FROM tags ORDER BY id", "a", "b")
		WantRows(t, head["survey (conflicted copy, "+w.Owner.Name+" v1).gpkg"], "SELECT code FROM tags ORDER BY id", "b", "a")
	})
}

func TestSettingAsideBringsBackRemovedFilesAndReplacesChangedOnes(t *testing.T) {
	w := StartServer(t, Config{}).NewWorkspace(t)
	ann := w.NewUser(t, "editor")
	p := w.NewProject(t, Files{"survey.gpkg": Survey(t), "map.qgs": []byte("map"), phoneConfig: []byte("{}")})
	refused, bystander := ann.NewDevice(t, V2), w.Owner.NewDevice(t, V2)
	refused.Download(t, p)
	bystander.Download(t, p)
	bystander.Write(t, phoneConfig, []byte(`{"by":"owner"}`))
	refused.Write(t, phoneConfig, []byte(`{"by":"ann"}`))
	for _, path := range []string{"survey.gpkg", "map.qgs"} {
		if err := os.Remove(refused.Path(path)); err != nil {
			t.Fatal(err)
		}
	}
	askToSetAside(t, p, refused.Fails(t, "sync_project", refused.Dir).Detail).Want(http.StatusCreated)

	bystander.Call(t, "pull_project", bystander.Dir)
	wantPaths(t, bystander.Files(t), "map.qgs", phoneConfig, "survey.gpkg")
	refused.Sync(t)
	files := refused.Files(t)
	WantRows(t, files["survey.gpkg"], allSpecies, "ash", "fir", "oak")
	if string(files["map.qgs"]) != "map" {
		t.Errorf("the removed project file came back as %q", files["map.qgs"])
	}
	kept := "mergin-config (conflicted copy, " + ann.Name + " v1).json"
	if head := p.Download(t, "v3"); string(head[kept]) != `{"by":"ann"}` || string(files[phoneConfig]) != "{}" {
		t.Errorf("the project keeps %q as the copy, and the device has %q", head[kept], files[phoneConfig])
	}

	var partly struct {
		Paths []string
		Left  []struct{ Path, Advice string }
	}
	askToSetAside(t, p, string(ann.Push(t, p, V2, Remove("survey.gpkg"), Add("new.qgs", nil)).Body)).Want(http.StatusCreated).Into(&partly)
	if !slices.Equal(partly.Paths, []string{"survey.gpkg"}) || len(partly.Left) != 1 || partly.Left[0].Path != "new.qgs" {
		t.Errorf("want the removal set aside and the new file left, got %+v", partly)
	}
}

func TestAPhoneFetchesWholeOnlyWhatWasSetAsideForIt(t *testing.T) {
	w := StartServer(t, Config{}).NewWorkspace(t)
	survey := Survey(t)
	p := w.NewProject(t, Files{"survey.gpkg": survey})
	ann := w.NewUser(t, "editor")
	refused, bystander := downloadToPhone(t, asPhone(ann), p), downloadToPhone(t, asPhone(w.Owner), p)

	for advice, change := range map[string]Change{
		"deleted on the phone":         Remove("survey.gpkg"),
		"take a new file off a device": Add("map.qgs", []byte("map")),
		"in the file itself":           Add("broken.gpkg", []byte("broken")),
	} {
		askToSetAside(t, p, string(refused.push(t, change).Body)).Fails(http.StatusUnprocessableEntity, "nothing was changed", change.Path, advice)
	}
	refusal := refused.push(t, Diff("survey.gpkg", StartGeodiff(t).Changeset(t, survey, saveStyle)))
	id := quotedDecision(t, string(refusal.Body))
	w.Owner.InBrowser().Post(t, "/projects/"+p.Path()+"/decisions/"+id+"/set-aside", nil).Want(http.StatusSeeOther)

	refused.pull(t)
	bystander.pull(t)
	if got := refused.files["survey.gpkg"]; bytes.Equal(got, survey) || Checksum(got) != p.Head(t).File(t, "survey.gpkg").Checksum {
		t.Error("the refused phone did not fetch the whole file under a new checksum")
	}
	if refused.record.File(t, "survey.gpkg").Diff != nil {
		t.Error("the refused phone was told of a diff")
	}
	if diffs := bystander.diffs["survey.gpkg"]; len(diffs) != 1 || len(diffs[0]) != 0 {
		t.Errorf("the other phone fetched the diffs %q, want one that is empty", diffs)
	}
	for page, words := range map[string]string{
		"/projects/" + p.Path() + "/history":    "A refused sync by <bdi>" + ann.Name,
		"/projects/" + p.Path() + "/history/v2": "set aside a refused sync",
		"/workspaces/" + w.Name + "/audit.csv":  "set-aside," + ann.Name + "," + id + ",v2",
	} {
		WantWords(t, string(w.Owner.InBrowser().Get(t, page).OK().Body), words)
	}
}
