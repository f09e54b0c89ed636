package e2e

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"testing"
	"time"

	"fieldgate/diffcheck/changeset"
	"fieldgate/diffcheck/gpkgtest"
)

// pulledDiffs returns the names of the diffs that a v2 pull gives the user for a file. A whole file has none.
func pulledDiffs(t *testing.T, u *User, p *Project, path, query string) (names []string) {
	t.Helper()
	var delta struct {
		Items []struct {
			Path  string
			Diffs []struct{ ID string }
		}
	}
	u.Get(t, "/v2/projects/"+p.ID+"/delta?"+query).OK().Into(&delta)
	for _, item := range delta.Items {
		for _, diff := range item.Diffs {
			if item.Path == path {
				names = append(names, diff.ID)
			}
		}
	}
	return names
}

// awaitDiffs waits for the merging in the background to leave a pull with that many diffs.
func awaitDiffs(t *testing.T, p *Project, path, query string, want int) {
	t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(10 * time.Millisecond) {
		got := len(pulledDiffs(t, p.Workspace.Owner, p, path, query))
		if got == want {
			return
		}
		if got < want || time.Now().After(deadline) {
			t.Fatalf("%s %s: got %d diffs, want %d", path, query, got, want)
		}
	}
}

// newTree is the changeset that adds a tree to the survey.
func newTree(t testing.TB, fid int) Change {
	t.Helper()
	trees := &changeset.Table{Name: "trees", Key: []bool{true, false, false, false}}
	point := gpkgtest.Point(float64(fid*37%1000)/100, float64(fid*91%1000)/100)
	return Diff("survey.gpkg", encode(t, changeset.Entry{Table: trees, Op: changeset.Insert, New: []any{int64(fid), point, "elm", int64(fid)}}))
}

func TestALongPullComesAsAFewDiffsAndKeepsUnsentEdits(t *testing.T) {
	t.Parallel()
	w, geodiff := StartServer(t, Config{}).NewWorkspace(t), StartGeodiff(t)
	p, ann := w.NewProject(t, Files{"survey.gpkg": Survey(t)}), w.NewUser(t, "editor")
	devices := map[int]*Device{}
	for version := 1; version < 66; version++ {
		if slices.Contains([]int{1, 16, 23}, version) {
			devices[version] = w.Owner.NewDevice(t, V2)
			devices[version].Download(t, p)
			devices[version].Edit(t, "survey.gpkg", plant("unsent", version))
		}
		file := p.Download(t, fmt.Sprint("v", version))["survey.gpkg"]
		edit := plant("elm", version) + "UPDATE trees SET height = height + 1 WHERE fid % 5 = 1;"
		if version%3 == 0 {
			edit += "DELETE FROM trees WHERE fid = (SELECT max(fid) - 2 FROM trees)"
		}
		switch version {
		case 20: // reaches devices as a derived diff
			w.Owner.Push(t, p, V2, Replace("survey.gpkg", gpkgtest.Edit(t, file, edit))).OK()
		case 40:
			refusal := ann.Push(t, p, V2, Diff("survey.gpkg", geodiff.Changeset(t, file, saveStyle))).Refused()
			askToSetAside(t, p, refusal.Detail).Want(http.StatusCreated)
		default:
			w.Owner.Push(t, p, V2, Diff("survey.gpkg", geodiff.Changeset(t, file, edit))).OK()
		}
	}
	for query, want := range map[string]int{
		"since=v1": 4 + 2, "since=v16": 3 + 2, "since=v23": 9 + 2 + 2, "since=v16&to=v47": 1 + 15, "since=v64": 2,
	} {
		awaitDiffs(t, p, "survey.gpkg", query, want)
	}
	if got := pulledDiffs(t, ann, p, "survey.gpkg", "since=v40"); got != nil {
		t.Errorf("the device whose work was set aside must fetch the file whole, but gets %q", got)
	}
	if got := pulledDiffs(t, ann, p, "survey.gpkg", "since=v32"); len(got) != 2+2 {
		t.Errorf("a copy from before the refusal is another device's, but gets %q", got)
	}
	merged := "/raw/diff?file=" + url.QueryEscape(pulledDiffs(t, ann, p, "survey.gpkg", "since=v48&to=v64")[0])
	ann.Get(t, "/v2/projects/"+p.ID+merged).OK()
	ann.Get(t, "/v2/projects/"+w.NewProject(t, nil).ID+merged).Fails(http.StatusNotFound)

	const others = "SELECT fid, hex(geom), species, height FROM trees WHERE species != 'unsent' ORDER BY fid"
	want := Rows(t, p.Download(t, "v66")["survey.gpkg"], others)
	for version, device := range devices {
		device.Call(t, "pull_project", device.Dir)
		files := device.Files(t)
		wantPaths(t, files, "survey.gpkg")
		WantRows(t, files["survey.gpkg"], others, want...)
		WantRows(t, files["survey.gpkg"], "SELECT height FROM trees WHERE species = 'unsent'", fmt.Sprint(version))
	}
}

func TestMergedDiffsAreMergedAgain(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	p, device := w.NewProject(t, Files{"survey.gpkg": Survey(t)}), w.Owner.NewDevice(t, V2)
	device.Download(t, p)
	for version := 2; version <= 257; version++ {
		w.Owner.Push(t, p, V2, newTree(t, 100+version)).OK()
	}
	awaitDiffs(t, p, "survey.gpkg", "since=v1", 2)
	awaitDiffs(t, p, "survey.gpkg", "since=v2", 14+15+1)
	device.Sync(t)
	WantRows(t, device.Files(t)["survey.gpkg"], "SELECT count(*) FROM trees", "259")
}

func TestASwapOfUniqueValuesIsPulledStepByStep(t *testing.T) {
	t.Parallel()
	w, geodiff := StartServer(t, Config{}).NewWorkspace(t), StartGeodiff(t)
	file := gpkgtest.New(t, gpkgtest.PointLayer("poles", "tag TEXT UNIQUE"), "INSERT INTO poles (tag) VALUES ('a'), ('b')")
	// Files are merged in the order of their paths, so the second tells when the first has been tried.
	p, device := w.NewProject(t, Files{"swapped.gpkg": file, "undone.gpkg": file}), w.Owner.NewDevice(t, V2)
	device.Download(t, p)
	retag := func(path string, fid int, tag string) {
		now := p.Download(t, p.Head(t).Version)[path]
		w.Owner.Push(t, p, V2, Diff(path, geodiff.Changeset(t, now, fmt.Sprintf("UPDATE poles SET tag = '%s' WHERE fid = %d", tag, fid)))).OK()
	}
	retag("swapped.gpkg", 1, "spare")
	retag("swapped.gpkg", 2, "a")
	retag("swapped.gpkg", 1, "b")
	for range 6 { // merges into an empty diff
		retag("undone.gpkg", 1, "spare")
		retag("undone.gpkg", 1, "a")
	}
	awaitDiffs(t, p, "undone.gpkg", "since=v1", 1)
	awaitDiffs(t, p, "swapped.gpkg", "since=v1", 3)
	device.Sync(t)
	files := device.Files(t)
	WantRows(t, files["swapped.gpkg"], "SELECT tag FROM poles ORDER BY fid", "b", "a")
	WantRows(t, files["undone.gpkg"], "SELECT tag FROM poles ORDER BY fid", "a", "b")
}
