//go:build qgis

package sync_test

import (
	"context"
	"encoding/json"
	"flag"
	"os"
	"os/exec"
	"testing"

	"fieldgate/e2e/harness"
)

var qgisPython = flag.String("qgis-python", "/usr/bin/python3", "an interpreter that can import qgis")

// inQGIS opens the device's project in QGIS, and does one thing of desktop.py there.
func inQGIS(t *testing.T, d *harness.Device, action, value string) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), harness.Timeout)
	defer cancel()
	cmd := exec.CommandContext(ctx, *qgisPython, "desktop.py", d.Path("survey.qgs"), action, value)
	cmd.Env = append(os.Environ(), "QT_QPA_PLATFORM=offscreen", "QGIS_CUSTOM_CONFIG_PATH="+t.TempDir())
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("QGIS, %s: %v\n%s", action, err, output)
	}
}

// sendsDiff reports whether the device's next push carries its one changed file as a diff.
func sendsDiff(t *testing.T, d *harness.Device) bool {
	t.Helper()
	var status []struct{ Updated []harness.File } // what to pull, what to push, a summary
	if err := json.Unmarshal(d.Call(t, "project_status", d.Dir), &status); err != nil {
		t.Fatal(err)
	}
	if len(status[1].Updated) != 1 {
		t.Fatalf("want one changed file, got %v", status[1].Updated)
	}
	return status[1].Updated[0].Diff != nil
}

func TestInQGISAnEditorChangesFeaturesButNotStyles(t *testing.T) {
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		s := harness.StartServer(t, harness.Config{Args: []string{"--demo"}})
		w := &harness.Workspace{Name: "demo", Owner: s.Admin(t), Server: s}
		var all []harness.Workspace
		w.Owner.Get(t, "/v1/workspaces").OK().Into(&all)
		w.ID = all[0].ID
		p := w.Project(t, "survey")
		editor, writer := w.NewUser(t, "editor").NewDevice(t, over), w.NewUser(t, "writer").NewDevice(t, over)

		editor.Download(t, p)
		inQGIS(t, editor, "plant", "ginkgo")
		editor.Sync(t)
		harness.WantRows(t, p.Download(t, "v2")["survey.gpkg"], "SELECT count(*) FROM trees WHERE species = 'ginkgo'", "2")

		wantStyleRefused := func(colour string, asDiff bool, head string) {
			t.Helper()
			inQGIS(t, editor, "style", colour)
			if got := sendsDiff(t, editor); got != asDiff {
				t.Errorf("the style travels as a diff: %v, want %v", got, asDiff)
			}
			refusal := editor.Fails(t, "sync_project", editor.Dir)
			t.Log(refusal.Detail)
			harness.WantWords(t, refusal.Code+refusal.Detail, "PushRefused", "survey.gpkg", "style", "writer")
			p.WantVersion(t, head)
			editor.Call(t, "reset_local_changes", editor.Dir)
		}
		// The first style makes a table, so the file goes whole.
		wantStyleRefused("red", false, "v2")

		writer.Download(t, p)
		inQGIS(t, writer, "style", "blue")
		writer.Sync(t)
		editor.Sync(t)
		wantStyleRefused("green", true, "v3")

		// A refusal leaves the editor able to go on.
		inQGIS(t, editor, "plant", "larch")
		editor.Sync(t)
		harness.WantRows(t, p.Download(t, "v4")["survey.gpkg"], "SELECT count(*) FROM trees WHERE species = 'larch'", "2")
	})
}
