package rules_test

import (
	"slices"
	"strings"
	"testing"

	"fieldgate/rules"
)

func file(change rules.Change, path string) rules.File { return rules.File{Path: path, Change: change} }

func edited(change rules.Change, path string, layers ...rules.Layer) rules.File {
	return rules.File{Path: path, Change: change, Contents: &rules.Contents{Layers: layers}}
}

func withNewField(path string) rules.File {
	f := edited(rules.Replace, path)
	f.Contents.Schema = []rules.SchemaChange{{Layer: "trees", Field: "age", Text: `field "age" added to layer "trees"`}}
	return f
}

func updated(layer string, fields ...string) rules.Layer {
	return rules.Layer{Name: layer, Updates: rules.Tally{Count: 2, Fields: fields}}
}

func everyEdit(layer string) rules.Layer {
	one := rules.Tally{Count: 1, Fields: []string{"geom"}}
	return rules.Layer{Name: layer, Inserts: one, Updates: one, Moves: one, Deletes: one}
}

func pushBy(role rules.Role, files ...rules.File) rules.Push {
	return rules.Push{Project: "city/parks", User: rules.User{Name: "Ann", Role: role}, Files: files}
}

func load(t *testing.T, source string) *rules.Policy {
	t.Helper()
	policy, err := rules.Parse([]byte(source))
	if err != nil {
		t.Fatal(err)
	}
	return policy
}

func broken(v rules.Verdict) (names []string) {
	for _, violation := range v.Violations {
		names = append(names, violation.Rule)
	}
	return names
}

func TestEachFileTakesTheRoleThatTheManualGives(t *testing.T) {
	const e, w = rules.Editor, rules.Writer
	for _, tc := range []struct {
		paths                []string
		add, replace, remove rules.Role
	}{
		{[]string{"a.qgs", "a.qgz", "x/y/Project.QGS", ".qgs", ".hidden/a.qgz", "a.qg\u017f", "a [1]{2}.qgs"}, w, w, w},
		{[]string{"mergin-config.json", "Mergin-Config.json", "x/mergin-config.json"}, w, w, w},
		{[]string{"a.gpkg", "data/Survey.GPKG", "a.gp\u212ag", "a (conflicted copy, ann v5).gpkg"}, e, w, w},
		{[]string{"a.jpg", "a.shp", "a.sqlite", "a.qgs.txt", "a.qgs/b.txt", "my-mergin-config.json"}, e, e, e},
		{[]string{"console.txt", "com10", "photo~2.jpg", " a", "o'neil #1 100%+é.jpg"}, e, e, e},
		{[]string{"a.", "a ", "a./b", "12:30.jpg", "a?", "a<b", "CON", "x/nul.tar.gz", "Aux .txt", "com¹/a", "SURVEY~1.GPK"}, rules.Nobody, e, e},
		{[]string{"a.qgs.", "a.gpkg . ", "mergin-config.json "}, rules.Nobody, w, w},
	} {
		for _, path := range tc.paths {
			for change, lowest := range map[rules.Change]rules.Role{rules.Add: tc.add, rules.Replace: tc.replace, rules.Remove: tc.remove} {
				for role := rules.None; role <= rules.Owner; role++ {
					push := pushBy(role, file(change, path))
					if got := must(rules.Default().Judge(push)).Admitted(); got != (role >= lowest) {
						t.Errorf("%v may %s %q: %v", role, change, path, got)
					}
					if got := must(rules.Default().LowestRole(push)); got != lowest {
						t.Errorf("to %s %q takes %v, want %v", change, path, got, lowest)
					}
				}
			}
		}
	}
}

func TestEditorsChangeOnlyFeaturesInAGeoPackage(t *testing.T) {
	const replaceRule = "changes: [replace]\n    require: "
	loosened := load(t, strings.Replace(rules.DefaultSource, replaceRule+"writer", replaceRule+"editor", 1))
	for _, tc := range []struct {
		name string
		file rules.File
		want []string
	}{
		{"features", edited(rules.Diff, "a.gpkg", everyEdit("trees")), nil},
		{"a layer named after QGIS", edited(rules.Diff, "a.gpkg", everyEdit("qgis_course")), nil},
		{"a style", edited(rules.Diff, "a.gpkg", everyEdit("trees"), updated("Layer_Styles")), []string{"qgis-settings"}},
		{"a project", edited(rules.Diff, "x/A.GPKG", updated("qgis_projects")), []string{"qgis-settings"}},
		{"a whole file, unchanged", edited(rules.Replace, "a.gpkg"), []string{"geopackage-replace"}},
		{"a whole file with other data", edited(rules.Replace, "a.gpkg", everyEdit("trees")), []string{"geopackage-replace"}},
		{"a whole file with a style", edited(rules.Replace, "a.gpkg", updated("layer_styles")), []string{"qgis-settings", "geopackage-replace"}},
		{"a new field", withNewField("a.gpkg"), []string{"geopackage-schema", "geopackage-replace"}},
		{"a new field in .sqlite", withNewField("a.sqlite"), nil},
		{"a style in .sqlite", edited(rules.Diff, "a.sqlite", updated("layer_styles")), nil},
	} {
		t.Run(tc.name, func(t *testing.T) {
			push := pushBy(rules.Editor, tc.file)
			if got := broken(must(rules.Default().Judge(push))); !slices.Equal(got, tc.want) {
				t.Errorf("broke %q, want %q", got, tc.want)
			}
			want := slices.DeleteFunc(tc.want, func(name string) bool { return name == "geopackage-replace" })
			if got := broken(must(loosened.Judge(push))); !slices.Equal(got, want) {
				t.Errorf("with whole files allowed, broke %q, want %q", got, want)
			}
			if got := broken(must(rules.Default().Judge(pushBy(rules.Writer, tc.file)))); got != nil {
				t.Errorf("a writer broke %q", got)
			}
		})
	}
}

func TestScreenLeavesOnlyUninspectedDatabasesForJudge(t *testing.T) {
	push := pushBy(rules.Editor, file(rules.Replace, "unseen.gpkg"), edited(rules.Replace, "seen.gpkg"),
		file(rules.Remove, "old.gpkg"), file(rules.Replace, "a.qgs"))
	want := []string{"geopackage-replace", "geopackage-remove", "qgis-project"}
	if got := broken(must(rules.Default().Screen(push))); !slices.Equal(got, want) {
		t.Errorf("Screen found %q, want %q", got, want)
	}
	if got := broken(must(rules.Default().Judge(push))); len(got) != 4 {
		t.Errorf("Judge then found %q, want all four files", got)
	}
}

func TestNoRuleLetsAReaderPush(t *testing.T) {
	policy := load(t, "version: 1\nrules: [{name: open, require: editor, allow: [ann]}]")
	for _, push := range []rules.Push{pushBy(rules.Reader), pushBy(rules.Reader, file(rules.Diff, "a.gpkg"))} {
		if must(policy.Screen(push)).Admitted() || must(policy.Judge(push)).Admitted() {
			t.Errorf("admitted %+v", push)
		}
	}
}

func TestARuleSelectsWhatAllItsSelectorsMatch(t *testing.T) {
	push := pushBy(rules.Owner, file(rules.Add, "photos/Cafe\u0301.JPG"), file(rules.Remove, "top.txt"),
		edited(rules.Diff, "data/a.sqlite", everyEdit("Roads/Paths"), updated("trees", "Status", "note")), withNewField("b.gpkg"))
	for selectors, want := range map[string]string{
		`paths: "caf\u00e9.{jpg,png}"`:          "add",
		`paths: ["/*.txt", "/*.jpg"]`:           "remove",
		`paths: ["!data/**", "!*.gpkg"]`:        "add remove",
		`paths: ["photos/**", "!*.jpg"]`:        "",
		`projects: "City/*", changes: Remove`:   "remove",
		`projects: "town/*"`:                    "",
		`layers: "roads*"`:                      "insert update delete",
		`layers: "*", changes: [move]`:          "move",
		`layers: "!roads*"`:                     "update schema",
		`fields: [status, age]`:                 "update:Status schema:age",
		`fields: "!note", layers: trees`:        "update:Status schema:age",
		`fields: status, changes: [insert]`:     "",
		`changes: add, allow: [ann]`:            "",
		`changes: add, allow: [leads]`:          "",
		`changes: add, allow: [visitors, piet]`: "add",
		`changes: add, mode: off`:               "",
	} {
		policy := load(t, "version: 1\nrules: [{name: r, require: nobody, "+selectors+"}]\ngroups: {Leads: [ANN], visitors: []}")
		var got []string
		for _, v := range must(policy.Judge(push)).Violations {
			text := string(v.Change)
			if strings.HasPrefix(selectors, "fields") {
				text += ":" + strings.Join(v.Fields, ",")
			}
			got = append(got, text)
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s selects %q, want %q", selectors, got, want)
		}
	}
}

func TestAWarningAdmitsAndIsRecorded(t *testing.T) {
	policy := load(t, "version: 1\nrules: [{name: r, require: owner, mode: warn}]")
	if v := must(policy.Judge(pushBy(rules.Writer, file(rules.Add, "a")))); !v.Admitted() || len(v.Warnings) != 1 {
		t.Errorf("got %+v, want one warning", v)
	}
}

// must is for pushes whose own functions do not fail.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestAllowTellsApartUsersWhomAccountsTellApart(t *testing.T) {
	// The two cases of a Cherokee letter have two keys, so they can name two accounts.
	policy := load(t, "version: 1\ngroups: {crew: [\u13a1]}\nrules: [{name: a, require: owner, allow: [\u13a0, crew, ÄNN]}]")
	for user, want := range map[string]bool{"\u13a0": true, "\uab70": false, "\u13a1": true, "\uab71": false, "änn": true} {
		push := pushBy(rules.Editor, file(rules.Add, "a.jpg"))
		push.User.Name = user
		if got := must(policy.Judge(push)).Admitted(); got != want {
			t.Errorf("%q: admitted is %v", user, got)
		}
	}
}
