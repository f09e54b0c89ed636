package sync_test

import (
	"bytes"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"fieldgate/e2e/harness"
)

// editedProject is a project with a past:
//
//	     survey.gpkg  again.gpkg  notes.txt  gone.txt  brief.txt  late.txt  still.txt
//	v1   added        added       added      added                          added
//	v2   diff         removed                          added
//	v3   diff         added       replaced   removed
//	v4                diff                             removed    added
type editedProject struct {
	*harness.Project
	editor *harness.User
	diffs  map[string][]byte // of survey.gpkg, by version
}

func newEditedProject(t *testing.T) editedProject {
	w, survey, geodiff := harness.StartServer(t, harness.Config{}).NewWorkspace(t), harness.Survey(t), harness.StartGeodiff(t)
	text := []byte("text")
	c := editedProject{
		Project: w.NewProject(t, harness.Files{"survey.gpkg": survey, "again.gpkg": survey, "notes.txt": text, "gone.txt": text, "still.txt": text}),
		editor:  w.NewUser(t, "editor"),
		diffs: map[string][]byte{
			"v2": geodiff.Changeset(t, survey, harness.InsertTree("elm", 4)),
			"v3": geodiff.Changeset(t, survey, "UPDATE trees SET height = 0 WHERE fid < 3; DELETE FROM trees WHERE fid = 3"),
		},
	}
	w.Owner.Push(t, c.Project, harness.V1, harness.Diff("survey.gpkg", c.diffs["v2"]), harness.Remove("again.gpkg"),
		harness.Add("brief.txt", text)).OK()
	c.editor.Push(t, c.Project, harness.V2,
		harness.Diff("survey.gpkg", c.diffs["v3"]), harness.Add("again.gpkg", survey), harness.Replace("notes.txt",
			[]byte("other")), harness.Remove("gone.txt")).OK()
	w.Owner.Push(t, c.Project, harness.V2, harness.Diff("again.gpkg", c.diffs["v2"]), harness.Remove("brief.txt"),
		harness.Add("late.txt", text)).OK()
	return c
}

// story puts a file's history in a line, such as "v1 added, v2 diff".
func story(f harness.File) string {
	var steps []string
	for _, version := range slices.Sorted(maps.Keys(f.History)) {
		change := f.History[version].Change
		if f.History[version].Diff != nil && change == "updated" {
			change = "diff"
		}
		steps = append(steps, version+" "+change)
	}
	return strings.Join(steps, ", ")
}

func TestAV1PullLearnsEachFilesHistory(t *testing.T) {
	t.Parallel()
	c := newEditedProject(t)
	for _, tc := range []struct{ since, path, want string }{
		{"v1", "survey.gpkg", "v1 added, v2 diff, v3 diff"},
		{"v3", "survey.gpkg", "v3 diff"},
		{"v4", "survey.gpkg", ""},
		{"v3", "again.gpkg", "v3 added, v4 diff"},
		{"v5", "again.gpkg", ""}, // the phone asks from its own version + 1
		{"v2", "still.txt", ""},
	} {
		f := c.Info(t, "since="+tc.since).File(t, tc.path)
		if f.History == nil || story(f) != tc.want {
			t.Errorf("%s since %s: got %q (%v), want %q", tc.path, tc.since, story(f), f.History, tc.want)
		}
	}

	history := c.Info(t, "since=v2").File(t, "survey.gpkg").History
	for version, want := range c.diffs {
		got := c.editor.Get(t, c.Raw("survey.gpkg", version)+"&diff=true").OK().Body
		entry := history[version]
		if !bytes.Equal(got, want) || entry.Diff.Size != len(want) || entry.Diff.Checksum != harness.Checksum(want) {
			t.Errorf("%s: served %x as %+v, want %x", version, got, entry.Diff, want)
		}
		if !regexp.MustCompile(`^survey\.gpkg-diff-[0-9a-f-]{36}$`).MatchString(entry.Diff.Path) {
			t.Errorf("the QGIS plugin cannot find a diff named %q", entry.Diff.Path)
		}
		if then := c.Info(t, "version="+version).File(t, "survey.gpkg"); entry.Checksum != then.Checksum {
			t.Errorf("%s: the history has %+v, the version %+v", version, entry, then)
		}
	}
	c.editor.Get(t, c.Raw("survey.gpkg", "v1")+"&diff=true").Fails(http.StatusNotFound)

	// The Python client crashes on a key that it does not know, and the phone takes null for a diff.
	r := c.editor.Get(t, "/v1/project/"+c.Path()+"?since=v1").OK()
	var loose struct{ Files []harness.Object }
	r.Into(&loose)
	for _, f := range loose.Files {
		want := []string{"checksum", "history", "mtime", "path", "size"}
		if strings.HasSuffix(f["path"].(string), ".gpkg") {
			want = slices.Insert(want, 1, "diff")
		}
		if got := slices.Sorted(maps.Keys(f)); !slices.Equal(got, want) {
			t.Errorf("%s has the keys %q, want %q", f["path"], got, want)
		}
		if !regexp.MustCompile(`^[0-9-]{10}T[0-9:]{8}Z$`).MatchString(f["mtime"].(string)) {
			t.Errorf("the QGIS plugin cannot parse the time %q", f["mtime"])
		}
	}
	if bytes.Contains(r.Body, []byte("null")) {
		t.Errorf("want no null in %s", r.Body)
	}
}

func TestAV2PullGetsOneItemForEachChangedPath(t *testing.T) {
	t.Parallel()
	c := newEditedProject(t)
	route := "/v2/projects/" + c.ID
	type changes = map[string]string
	for _, tc := range []struct {
		query, to string
		want      changes
		diffs     []string // of survey.gpkg
	}{
		{"since=v1", "v4", changes{
			"survey.gpkg": "update_diff", "again.gpkg": "update", "notes.txt": "update", "gone.txt": "delete", "late.txt": "create",
		}, []string{"v2", "v3"}},
		{"since=v1&to=v2", "v2", changes{"survey.gpkg": "update_diff", "again.gpkg": "delete", "brief.txt": "create"}, []string{"v2"}},
		{"since=v2", "v4", changes{
			"survey.gpkg": "update_diff", "again.gpkg": "create", "notes.txt": "update",
			"gone.txt": "delete", "brief.txt": "delete", "late.txt": "create",
		}, []string{"v3"}},
		{"since=v0", "v4", changes{
			"survey.gpkg": "create", "again.gpkg": "create", "notes.txt": "create", "late.txt": "create", "still.txt": "create",
		}, nil},
		{"since=v4", "v4", changes{}, nil},
	} {
		t.Run(tc.query, func(t *testing.T) {
			var delta struct {
				To    string `json:"to_version"`
				Items []struct {
					harness.File
					Diffs []struct{ ID string }
				}
			}
			c.editor.Get(t, route+"/delta?"+tc.query).OK().Into(&delta)
			if delta.To != tc.to || delta.Items == nil || len(delta.Items) != len(tc.want) {
				t.Fatalf("got %+v, want %v up to %s", delta, tc.want, tc.to)
			}
			for _, item := range delta.Items {
				if item.Change != tc.want[item.Path] {
					t.Errorf("%s: got %s, want %q", item.Path, item.Change, tc.want[item.Path])
				}
				lastSeen := tc.to
				if item.Change == "delete" {
					lastSeen = strings.TrimPrefix(tc.query, "since=")[:2]
				}
				if f := c.Info(t, "version="+lastSeen).File(t, item.Path); item.Size != f.Size || item.Checksum != f.Checksum {
					t.Errorf("got %+v, want the size and checksum of %+v", item, f)
				}
				var got, want [][]byte
				for _, diff := range item.Diffs {
					got = append(got, c.editor.Get(t, route+"/raw/diff?file="+url.QueryEscape(diff.ID)).OK().Body)
				}
				if item.Path == "survey.gpkg" {
					for _, version := range tc.diffs {
						want = append(want, c.diffs[version])
					}
				}
				if !slices.EqualFunc(got, want, bytes.Equal) {
					t.Errorf("%s: got the diffs %x, want %x", item.Path, got, want)
				}
			}
		})
	}
	for _, query := range []string{"since=v5", "since=v1&to=v5", "since=v3&to=v2", "since=soon", ""} {
		c.editor.Get(t, route+"/delta?"+query).Fails(http.StatusBadRequest)
	}

	// A diff is served through its own project only.
	diff := "/raw/diff?file=" + url.QueryEscape(c.Head(t).File(t, "survey.gpkg").Diff.Path)
	c.editor.Get(t, route+diff).OK()
	c.editor.Get(t, "/v2/projects/"+c.Workspace.NewProject(t, nil).ID+diff).Fails(http.StatusNotFound)
}

func TestHistoryListsTheChangesAndTheirAuthors(t *testing.T) {
	t.Parallel()
	c := newEditedProject(t)
	t.Run("of a file, since it was last added", func(t *testing.T) {
		for path, want := range map[string]string{
			"survey.gpkg": "v1 added, v2 diff, v3 diff",
			"again.gpkg":  "v3 added, v4 diff",
			"notes.txt":   "v1 added, v3 updated",
			"gone.txt":    "v1 added, v3 removed",
		} {
			var f harness.File
			c.editor.Get(t, "/v1/resource/history/"+c.Path()+"?path="+path).OK().Into(&f)
			if f.Path != path || story(f) != want {
				t.Errorf("%s: got %s with %q, want %q", path, f.Path, story(f), want)
			}
		}
		c.editor.Get(t, "/v1/resource/history/"+c.Path()+"?path=never.txt").Fails(http.StatusNotFound)
	})
	t.Run("of the project, in pages without v0", func(t *testing.T) {
		for query, want := range map[string]string{
			"page=1&per_page=3&descending=False": "[{v1 admin} {v2 admin} {v3 " + c.editor.Name + "}]",
			"page=2&per_page=3&descending=False": "[{v4 admin}]",
			"page=2&per_page=2&descending=True":  "[{v2 admin} {v1 admin}]",
		} {
			var page struct {
				Count    int
				Versions []struct{ Name, Author string }
			}
			c.editor.Get(t, "/v1/project/versions/paginated/"+c.Path()+"?"+query).OK().Into(&page)
			if page.Count != 4 || fmt.Sprint(page.Versions) != want {
				t.Errorf("%s: got %v, want %s of 4", query, page, want)
			}
		}
	})
}
