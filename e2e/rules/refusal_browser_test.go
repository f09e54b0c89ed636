package rules_test

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"fieldgate/e2e/harness"
)

func TestAnOwnerReleasesOneRefusalAndSetsTheNextAside(t *testing.T) {
	t.Parallel()
	g := newTreeWorkspace(t)
	p, device, bystander := g.project(t), g.editor.NewDevice(t, harness.V2), g.NewUser(t, "editor").NewDevice(t, harness.V2)
	device.Download(t, p)
	bystander.Download(t, p)
	b := g.Server.NewBrowser(t).SignIn(g.Owner)
	refuseAndLook := func(sql string) {
		t.Helper()
		device.Edit(t, "survey.gpkg", sql)
		refusal := device.Fails(t, "sync_project", device.Dir)
		id := loggedDecisions(t, p, "unanswered=true")[0].ID
		harness.WantWords(t, refusal.Error(), "trees-stay", id)
		b.Open("/workspaces/" + g.Name)
		b.WantText("need your answer")
		b.Click("Decisions 1")
		b.Click(id)
	}
	const census = "SELECT species, count(*) FROM trees GROUP BY 1 ORDER BY 1"

	var planting string
	for height := range 40 {
		planting += harness.InsertTree("yew", height)
	}
	refuseAndLook(planting + fellOak)
	p.WantVersion(t, "v1")
	b.WantText("trees-stay", "It takes the writer role", "40 added, 1 deleted")
	harness.WantRows(t, b.Download("Download").OK().Body, census, "ash 1", "fir 1", "yew 40")
	b.Click("Release once")
	b.WantText("release waiting")
	device.Sync(t)
	bystander.Sync(t)
	p.WantVersion(t, "v2")
	harness.WantInSync(t, p, []*harness.Device{device, bystander}, []string{"survey.gpkg"}, census, "ash 1", "fir 1", "yew 40")

	bystander.Edit(t, "survey.gpkg", harness.InsertTree("box", 1))
	refuseAndLook(harness.InsertTree("elm", 4) + fellAsh)
	b.Click("Set aside")
	b.WantText("It was set aside")
	for _, d := range []*harness.Device{device, bystander, device} {
		d.Sync(t)
	}
	bystander.Sync(t)
	files := device.Files(t)
	copies := slices.DeleteFunc(slices.Collect(maps.Keys(files)), func(path string) bool { return path == "survey.gpkg" })
	if len(copies) != 1 || !strings.Contains(copies[0], "conflicted copy, "+g.editor.Name) {
		t.Fatalf("want one conflict copy on the editor's device, got %q", copies)
	}
	harness.WantRows(t, files[copies[0]], census, "elm 1", "fir 1", "yew 40")
	for _, d := range []*harness.Device{device, bystander} {
		harness.WantRows(t, d.Files(t)["survey.gpkg"], census, "ash 1", "box 1", "fir 1", "yew 40")
	}
	for path := range bystander.Files(t) {
		if path != "survey.gpkg" && path != copies[0] { // the editor's copy is a new file, and syncs like any other
			t.Errorf("another device made %q", path)
		}
	}
}
