package sync_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"reflect"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/e2e/harness"
)

func TestAVersionShowsWhatItChanged(t *testing.T) {
	t.Parallel()
	w, geodiff := harness.StartServer(t, harness.Config{}).NewWorkspace(t), harness.StartGeodiff(t)
	base := gpkgtest.New(t, gpkgtest.PointLayer("trees", "species TEXT(20)", "height REAL", "photo BLOB"),
		harness.InsertTree("oak", 25)+harness.InsertTree("ash", 50))
	p := w.NewProject(t, harness.Files{"survey.gpkg": base, "notes.txt": []byte("a"), "gone.txt": []byte("b")})
	diff := geodiff.Changeset(t, base, harness.InsertTree("elm", 75)+
		"UPDATE trees SET species = NULL, height = 9e999, photo = x'00ff' WHERE fid = 1; DELETE FROM trees WHERE fid = 2")
	w.Owner.Push(t, p, harness.V2, harness.Diff("survey.gpkg", diff), harness.Replace("notes.txt", []byte("c")),
		harness.Remove("gone.txt"), harness.Add("new.txt", nil)).OK()
	versions, changesets := "/v1/project/version/"+p.ID+"/", "/v1/resource/changesets/"+p.Path()+"/"

	t.Run("by file and layer", func(t *testing.T) {
		var version struct {
			Name, Author, Namespace string
			Changes                 struct{ Added, Updated, Removed []struct{ Path string } }
			Changesets              map[string]struct {
				Size    int
				Summary []harness.Object
			}
		}
		w.Owner.Get(t, versions+"v2").OK().Into(&version)
		want := fmt.Sprintf("{v2 admin %s {[{new.txt}] [{notes.txt} {survey.gpkg}] [{gone.txt}]} "+
			"map[survey.gpkg:{%d [map[delete:1 insert:1 table:trees update:1]]}]}", w.Name, len(diff))
		if got := fmt.Sprint(version); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
		var empty harness.Object
		w.Owner.Get(t, versions+"v0").OK().Into(&empty)
		got := fmt.Sprintln(empty["author"], empty["changes"], empty["changesets"], empty["likely_duplicate"])
		if got != "admin map[added:[] removed:[] updated:[]] map[] <nil>\n" {
			t.Errorf("v0 is %v", empty)
		}
		w.Owner.Get(t, versions+"v3").Fails(http.StatusNotFound, "v3")
		w.Owner.Get(t, versions+"head").Fails(http.StatusBadRequest, "head")
	})
	t.Run("by row", func(t *testing.T) {
		var got, want any
		w.Owner.Get(t, changesets+"v2?path=survey.gpkg").OK().Into(&got)
		whole := func(op, side string, fid int, y float64, species string, height int) string {
			return fmt.Sprintf(`{"table": "trees", "type": %q, "changes": [
				{"column": 0, "name": "fid", "type": "integer", %[2]q: %[3]d},
				{"column": 1, "name": "geom", "type": "geometry", %[2]q: "POINT (14 %[4]v)"},
				{"column": 2, "name": "species", "type": "text", %[2]q: %[5]q},
				{"column": 3, "name": "height", "type": "double", %[2]q: %[6]d},
				{"column": 4, "name": "photo", "type": "blob", %[2]q: null}]},`, op, side, fid, y, species, height)
		}
		text := "[" + whole("insert", "new", 3, 50.75, "elm", 75) + whole("delete", "old", 2, 50.5, "ash", 50) + `
			{"table": "trees", "type": "update", "changes": [
				{"column": 0, "name": "fid", "type": "integer", "old": 1},
				{"column": 2, "name": "species", "type": "text", "old": "oak", "new": null},
				{"column": 3, "name": "height", "type": "double", "old": 25, "new": "+Inf"},
				{"column": 4, "name": "photo", "type": "blob", "old": null, "new": "AP8="}]}]`
		if err := json.Unmarshal([]byte(text), &want); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got  %v\nwant %v (%v)", got, want, err)
		}
		for _, missing := range []string{"v1?path=survey.gpkg", "v2?path=notes.txt", "v2?path=gone.txt", "v3?path=survey.gpkg"} {
			w.Owner.Get(t, changesets+missing).Fails(http.StatusNotFound)
		}
		w.Owner.Get(t, changesets+"v2").Fails(http.StatusBadRequest, "path")
	})
}

func TestVersionsAreListedByPage(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	p := w.NewProject(t, nil)
	for range 3 {
		w.Owner.Push(t, p, harness.V2, harness.Add(harness.Unique("file"), nil)).OK()
	}
	for query, want := range map[string]string{
		"per_page=2":                         "{3 [{v3} {v2}]}",
		"per_page=2&page=2&descending=False": "{3 [{v3}]}",
		"page=2":                             "{3 []}",
	} {
		var list struct {
			Count    int
			Versions []struct{ Name string }
		}
		w.Owner.Get(t, "/v1/project/versions/paginated/"+p.Path()+"?"+query).OK().Into(&list)
		if got := fmt.Sprint(list); got != want || list.Versions == nil {
			t.Errorf("%s: got %s, want %s, and never null", query, got, want)
		}
	}
}
