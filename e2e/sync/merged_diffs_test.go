package sync_test

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/e2e/harness"
)

func TestALongPullComesAsAFewDiffsAndKeepsUnsentEdits(t *testing.T) {
	t.Parallel()
	w, geodiff := harness.StartServer(t, harness.Config{}).NewWorkspace(t), harness.StartGeodiff(t)
	p, ann := w.NewProject(t, harness.Files{"survey.gpkg": harness.Survey(t)}), w.NewUser(t, "editor")
	devices := map[int]*harness.Device{}
	for version := 1; version < 66; version++ {
		if slices.Contains([]int{1, 16, 23}, version) {
			devices[version] = w.Owner.NewDevice(t, harness.V2)
			devices[version].Download(t, p)
			devices[version].Edit(t, "survey.gpkg", harness.InsertTree("unsent", version))
		}
		file := p.Download(t, fmt.Sprint("v", version))["survey.gpkg"]
		edit := harness.InsertTree("elm", version) + "UPDATE trees SET height = height + 1 WHERE fid % 5 = 1;"
		if version%3 == 0 {
			edit += "DELETE FROM trees WHERE fid = (SELECT max(fid) - 2 FROM trees)"
		}
		switch version {
		case 20: // reaches devices as a derived diff
			w.Owner.Push(t, p, harness.V2, harness.Replace("survey.gpkg", gpkgtest.Edit(t, file, edit))).OK()
		case 40:
			refusal := ann.Push(t, p, harness.V2, harness.Diff("survey.gpkg", geodiff.Changeset(t, file, harness.SaveStyle))).Refused()
			harness.AskToSetAside(t, p, refusal.Detail).Want(http.StatusCreated)
		default:
			w.Owner.Push(t, p, harness.V2, harness.Diff("survey.gpkg", geodiff.Changeset(t, file, edit))).OK()
		}
	}
	for query, want := range map[string]int{
		"since=v1": 4 + 2, "since=v16": 3 + 2, "since=v23": 9 + 2 + 2, "since=v16&to=v47": 1 + 15, "since=v64": 2,
	} {
		harness.AwaitDiffs(t, p, "survey.gpkg", query, want)
	}
	if got := harness.PulledDiffs(t, ann, p, "survey.gpkg", "since=v40"); got != nil {
		t.Errorf("the device whose work was set aside must fetch the file whole, but gets %q", got)
	}
	if got := harness.PulledDiffs(t, ann, p, "survey.gpkg", "since=v32"); len(got) != 2+2 {
		t.Errorf("a copy from before the refusal is another device's, but gets %q", got)
	}
	merged := "/raw/diff?file=" + url.QueryEscape(harness.PulledDiffs(t, ann, p, "survey.gpkg", "since=v48&to=v64")[0])
	ann.Get(t, "/v2/projects/"+p.ID+merged).OK()
	ann.Get(t, "/v2/projects/"+w.NewProject(t, nil).ID+merged).Fails(http.StatusNotFound)

	const others = "SELECT fid, hex(geom), species, height FROM trees WHERE species != 'unsent' ORDER BY fid"
	want := harness.Rows(t, p.Download(t, "v66")["survey.gpkg"], others)
	for version, device := range devices {
		device.Call(t, "pull_project", device.Dir)
		files := device.Files(t)
		harness.WantPaths(t, files, "survey.gpkg")
		harness.WantRows(t, files["survey.gpkg"], others, want...)
		harness.WantRows(t, files["survey.gpkg"], "SELECT height FROM trees WHERE species = 'unsent'", fmt.Sprint(version))
	}
}

func TestMergedDiffsAreMergedAgain(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	p, device := w.NewProject(t, harness.Files{"survey.gpkg": harness.Survey(t)}), w.Owner.NewDevice(t, harness.V2)
	device.Download(t, p)
	for version := 2; version <= 257; version++ {
		w.Owner.Push(t, p, harness.V2, harness.NewTree(t, 100+version)).OK()
	}
	harness.AwaitDiffs(t, p, "survey.gpkg", "since=v1", 2)
	harness.AwaitDiffs(t, p, "survey.gpkg", "since=v2", 14+15+1)
	device.Sync(t)
	harness.WantRows(t, device.Files(t)["survey.gpkg"], "SELECT count(*) FROM trees", "259")
}

func TestASwapOfUniqueValuesIsPulledStepByStep(t *testing.T) {
	t.Parallel()
	w, geodiff := harness.StartServer(t, harness.Config{}).NewWorkspace(t), harness.StartGeodiff(t)
	file := gpkgtest.New(t, gpkgtest.PointLayer("poles", "tag TEXT UNIQUE"), "INSERT INTO poles (tag) VALUES ('a'), ('b')")
	// Files are merged in the order of their paths, so the second tells when the first has been tried.
	p, device := w.NewProject(t, harness.Files{"swapped.gpkg": file, "undone.gpkg": file}), w.Owner.NewDevice(t, harness.V2)
	device.Download(t, p)
	retag := func(path string, fid int, tag string) {
		now := p.Download(t, p.Head(t).Version)[path]
		w.Owner.Push(t, p, harness.V2, harness.Diff(path, geodiff.Changeset(t, now, fmt.Sprintf("UPDATE poles SET tag = '%s' WHERE fid = %d", tag, fid)))).OK()
	}
	retag("swapped.gpkg", 1, "spare")
	retag("swapped.gpkg", 2, "a")
	retag("swapped.gpkg", 1, "b")
	for range 6 { // merges into an empty diff
		retag("undone.gpkg", 1, "spare")
		retag("undone.gpkg", 1, "a")
	}
	harness.AwaitDiffs(t, p, "undone.gpkg", "since=v1", 1)
	harness.AwaitDiffs(t, p, "swapped.gpkg", "since=v1", 3)
	device.Sync(t)
	files := device.Files(t)
	harness.WantRows(t, files["swapped.gpkg"], "SELECT tag FROM poles ORDER BY fid", "b", "a")
	harness.WantRows(t, files["undone.gpkg"], "SELECT tag FROM poles ORDER BY fid", "a", "b")
}
