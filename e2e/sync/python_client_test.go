package sync_test

import (
	"fmt"
	"testing"

	"fieldgate/e2e/harness"
)

func TestACrewSyncsWithTheOfficialClient(t *testing.T) {
	t.Parallel()
	harness.EachStore(t, func(t *testing.T, s *harness.Server) {
		harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) { crewStory(t, s.NewWorkspace(t), over) })
	})
}

func crewStory(t *testing.T, w *harness.Workspace, over harness.Protocol) {
	// The owner publishes the survey from the office.
	owner := w.Owner.NewDevice(t, over)
	owner.Write(t, "survey.gpkg", harness.Survey(t))
	owner.Write(t, "survey.qgs", []byte("<qgis/>"))
	owner.Call(t, "create_project_and_push", w.Name+"/Río Norte", owner.Dir)
	p := w.Project(t, "Río Norte")

	north, south := w.NewUser(t, "editor").NewDevice(t, over), w.NewUser(t, "editor").NewDevice(t, over)
	office := w.NewUser(t, "writer").NewDevice(t, over)
	crew := []*harness.Device{north, south, office}
	for _, d := range crew {
		d.Download(t, p)
	}
	// Offline, both editors give their new tree the same key, and change different fields of one row.
	north.Edit(t, "survey.gpkg", harness.InsertTree("elm", 4)+"UPDATE trees SET height = 11 WHERE fid = 1; DELETE FROM trees WHERE fid = 3")
	north.Write(t, "photos/elm.jpg", harness.Noise(1, 50_000))
	south.Edit(t, "survey.gpkg", harness.InsertTree("yew", 5)+"UPDATE trees SET species = 'red oak' WHERE fid = 1")
	south.Write(t, "photos/yew #1 + 100%.jpg", harness.Noise(2, 50_000))
	for _, d := range []*harness.Device{north, south, north, office} {
		d.Sync(t)
	}
	p.WantVersion(t, "v3")
	paths := []string{"photos/elm.jpg", "photos/yew #1 + 100%.jpg", "survey.gpkg", "survey.qgs"}
	harness.WantInSync(t, p, crew, paths, "SELECT fid, species, height FROM trees", "1 red oak 11", "2 ash 20", "4 elm 4", "5 yew 5")

	// An editor may not add a field, and keeps the work that was refused.
	const addField = "ALTER TABLE trees ADD COLUMN girth INTEGER; UPDATE trees SET girth = fid * 10"
	north.Edit(t, "survey.gpkg", addField)
	refusal := north.Fails(t, "sync_project", north.Dir)
	if refusal.Code != "PushRefused" {
		t.Errorf("want PushRefused, got %v", refusal)
	}
	harness.WantWords(t, refusal.Detail, "survey.gpkg", "trees", "girth", "writer")
	p.WantVersion(t, "v3")
	const girths = "SELECT fid, girth FROM trees"
	harness.WantRows(t, north.Files(t)["survey.gpkg"], girths, "1 10", "2 20", "4 40", "5 50")
	north.Call(t, "reset_local_changes", north.Dir)

	// A writer may, and the crew goes on in the new field.
	office.Edit(t, "survey.gpkg", addField)
	for _, d := range []*harness.Device{office, north, south} {
		d.Sync(t)
	}
	south.Edit(t, "survey.gpkg", "UPDATE trees SET girth = 55 WHERE fid = 5")
	for _, d := range []*harness.Device{south, north, office} {
		d.Sync(t)
	}
	p.WantVersion(t, "v5")
	harness.WantInSync(t, p, crew, paths, girths, "1 10", "2 20", "4 40", "5 55")
	for version := range 5 {
		p.Download(t, fmt.Sprint("v", version+1))
	}
}
