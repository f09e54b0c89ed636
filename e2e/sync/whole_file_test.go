package sync_test

import (
	"slices"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/e2e/harness"
)

// surveyWithLogs adds a keyless table, and one with a DATETIME.
func surveyWithLogs(t *testing.T) []byte {
	t.Helper()
	return gpkgtest.Edit(t, harness.Survey(t), `CREATE TABLE notes (text TEXT);
		CREATE TABLE visits (id INTEGER PRIMARY KEY, at DATETIME);
		INSERT INTO visits VALUES (1, '2026-05-01T10:00:00.000Z'), (2, '2026-05-02T10:00:00.000Z')`)
}

func TestAWholeUploadReachesAnOfflineEditorAsADiff(t *testing.T) {
	t.Parallel()
	w, survey := harness.StartServer(t, harness.Config{}).NewWorkspace(t), surveyWithLogs(t)
	editor := w.NewUser(t, "editor")
	const respell = "UPDATE visits SET at = datetime(at); VACUUM;"
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		for _, tc := range []struct {
			name, edit string
			trees      []string
		}{
			{"other rows", respell + harness.InsertTree("yew", 5) + "DELETE FROM trees WHERE fid = 3",
				[]string{"ash 21", "elm 4", "oak 10", "yew 5"}},
			{"the same rows", respell, []string{"ash 21", "elm 4", "fir 30", "oak 10"}},
		} {
			t.Run(tc.name, func(t *testing.T) {
				p := w.NewProject(t, harness.Files{"survey.gpkg": survey})
				offline, newcomer := editor.NewDevice(t, over), editor.NewDevice(t, over)
				offline.Download(t, p)
				offline.Edit(t, "survey.gpkg", harness.InsertTree("elm", 4)+"UPDATE trees SET height = 21 WHERE fid = 2")
				whole := gpkgtest.Edit(t, survey, tc.edit)
				w.Owner.Push(t, p, over, harness.Replace("survey.gpkg", whole)).OK()
				harness.WantFiles(t, p.Download(t, "v2"), harness.Files{"survey.gpkg": whole})
				newcomer.Download(t, p)
				offline.Sync(t)

				// The two now spell the visits differently, and each must take the other's edits of them.
				offline.Edit(t, "survey.gpkg", "UPDATE visits SET at = '2026-06-01T08:00:00.000Z' WHERE id = 1")
				newcomer.Edit(t, "survey.gpkg", "DELETE FROM visits WHERE id = 2")
				for _, d := range []*harness.Device{offline, newcomer, offline} {
					d.Sync(t)
				}
				crew, paths := []*harness.Device{offline, newcomer}, []string{"survey.gpkg"}
				harness.WantInSync(t, p, crew, paths, "SELECT species, height FROM trees ORDER BY 1", tc.trees...)
				harness.WantInSync(t, p, crew, paths, "SELECT id, +at FROM visits", "1 2026-06-01T08:00:00.000Z")
			})
		}
	})
}

func TestAWholeUploadThatNoDiffCanCarryArrivesWhole(t *testing.T) {
	t.Parallel()
	w, survey := harness.StartServer(t, harness.Config{}).NewWorkspace(t), surveyWithLogs(t)
	editor := w.NewUser(t, "editor")
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		d := editor.NewDevice(t, over)
		for _, edit := range []string{"INSERT INTO notes VALUES ('keyless')", "ALTER TABLE trees ADD girth REAL", "ANALYZE"} {
			p := w.NewProject(t, harness.Files{"survey.gpkg": survey})
			d.Dir = t.TempDir() + "/project"
			d.Download(t, p)
			d.Edit(t, "survey.gpkg", harness.InsertTree("elm", 4))
			whole := gpkgtest.Edit(t, survey, harness.InsertTree("yew", 5)+edit)
			w.Owner.Push(t, p, over, harness.Replace("survey.gpkg", whole)).OK()
			if diff := p.Info(t, "since=v2").File(t, "survey.gpkg").History["v2"].Diff; diff != nil {
				t.Errorf("%s: served as the diff %+v", edit, diff)
			}

			d.Call(t, "pull_project", d.Dir)
			files := d.Files(t)
			gpkgtest.AssertSame(t, files["survey.gpkg"], whole)
			kept := files["survey (conflicted copy, "+editor.Name+" v1).gpkg"]
			harness.WantRows(t, kept, "SELECT species FROM trees WHERE fid > 3", "elm")
		}
	})
}

func TestAGeoPackageInWALModeIsInspectedAndServedUnchanged(t *testing.T) {
	t.Parallel()
	w, geodiff := harness.StartServer(t, harness.Config{}).NewWorkspace(t), harness.StartGeodiff(t)
	editor := w.NewUser(t, "editor")
	marked := gpkgtest.Edit(t, harness.Survey(t), "PRAGMA journal_mode = WAL")
	wantWALHeader := func(t *testing.T, file []byte) {
		t.Helper()
		if mark := file[18:20]; !slices.Equal(mark, []byte{2, 2}) {
			t.Fatalf("the header has %v, not WAL's mark", mark)
		}
	}
	wantWALHeader(t, marked)
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		p := w.NewProject(t, nil)
		w.Owner.Push(t, p, over, harness.Add("survey.gpkg", marked)).OK()
		editor.Push(t, p, over, harness.Replace("survey.gpkg", gpkgtest.Edit(t, marked, "ALTER TABLE trees ADD girth REAL"))).Refused("girth")
		whole := gpkgtest.Edit(t, marked, harness.InsertTree("elm", 4))
		w.Owner.Push(t, p, over, harness.Replace("survey.gpkg", whole)).OK()
		editor.Push(t, p, over, harness.Diff("survey.gpkg", geodiff.Changeset(t, whole, harness.InsertTree("yew", 5)))).OK()

		harness.WantFiles(t, p.Download(t, "v1"), harness.Files{"survey.gpkg": marked})
		harness.WantFiles(t, p.Download(t, "v2"), harness.Files{"survey.gpkg": whole})
		patched := p.Download(t, "v3")["survey.gpkg"]
		wantWALHeader(t, patched)
		harness.WantRows(t, patched, "SELECT species FROM trees WHERE fid > 3", "elm", "yew")
	})
}
