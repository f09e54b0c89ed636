package rules_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"fieldgate/rules"
)

var treeColumns = []rules.Column{{Name: "fid", Key: true}, {Name: "Status", Text: true}, {Name: "height"}}

// tree is a changed row. A nil side makes it an insert or a delete.
func tree(before, after []any) rules.Row {
	row := rules.Row{Columns: treeColumns, Old: before, New: after}
	for i := range treeColumns {
		var was, is any
		if before != nil {
			was = before[i]
		}
		if after != nil {
			is = after[i]
		}
		row.Touched = append(row.Touched, fmt.Sprint(was) != fmt.Sprint(is))
	}
	return row
}

func values(fid int64, status, height any) []any { return []any{fid, status, height} }

// treeLayer had 100 rows.
func treeLayer(name string, rows ...rules.Row) rules.Layer {
	layer := rules.Layer{Name: name, Rows: func() (int64, error) { return 100, nil }}
	for _, row := range rows {
		tally := &layer.Updates
		if row.Old == nil {
			tally = &layer.Inserts
		} else if row.New == nil {
			tally = &layer.Deletes
		}
		tally.Count++
		for i, c := range row.Columns {
			if row.Touched[i] && !slices.Contains(tally.Fields, c.Name) {
				tally.Fields = append(tally.Fields, c.Name)
			}
		}
	}
	layer.Changes = func(yield func(rules.Row, error) bool) {
		for _, row := range rows {
			if !yield(row, nil) {
				return
			}
		}
	}
	return layer
}

func treePush(rows ...rules.Row) rules.Push {
	return pushBy(rules.Editor, edited(rules.Diff, "a.gpkg", treeLayer("trees", rows...)))
}

func ruleWhen(t *testing.T, condition, more string) *rules.Policy {
	t.Helper()
	return load(t, fmt.Sprintf("version: 1\ngroups: {Crew: ann, leads: bob}\nrules: [{name: r, require: owner, when: %q, %s}]", condition, more))
}

func TestEveryVariableHasItsValue(t *testing.T) {
	insert, remove := tree(nil, values(1, "a", nil)), tree(values(2, "a", nil), nil)
	database := edited(rules.Diff, "Data/a.gpkg",
		treeLayer("Trees", tree(values(7, "new", 1.5), values(7, "done", int64(2))), insert, insert, remove, remove, remove))
	database.Size, database.OldSize = 20, 10
	database.Type = func() (string, error) { return "application/geopackage", nil }
	database.Conflict = func() (bool, error) { return true, nil }
	gone := file(rules.Remove, "b.gpkg")
	gone.Load = func() (*rules.Contents, error) {
		return &rules.Contents{Layers: []rules.Layer{treeLayer("old", remove)}}, nil
	}
	push := pushBy(rules.Editor, database, gone, file(rules.Add, "a"), file(rules.Add, "b"), file(rules.Add, "c"), file(rules.Replace, "d"))
	push.Now, push.Paths = time.Date(2027, 3, 1, 0, 0, 0, 0, time.UTC), slices.Values([]string{"a.qgs", "x/B.QGS", "c"})

	for name, value := range map[string]string{
		"user.name": `"Ann"`, "user.role": `"editor"`, "user.groups": `["crew"]`, "now": `timestamp("2027-03-01T01:00:00+01:00")`,
		"push.files": "6", "push.added": "3", "push.removed": "1", "push.changed": "2",
		"push.inserted": "2", "push.updated": "1", "push.deleted": "4", `project.count("*.qgs")`: "2",
		"file.path": `"Data/a.gpkg"`, "file.change": `"diff"`, "file.size": "20", "file.old_size": "10",
		"file.type": `"application/geopackage"`, "file.conflict": "true",
		"layer.name": `"Trees"`, "layer.rows": "100", "layer.inserted": "2", "layer.updated": "1", "layer.deleted": "3",
		"old.status": `"new"`, `new["STATUS"]`: `"done"`, "old.height": "1.5", "new.height": "2.0",
		"has(new.height)": "true", "has(new.age)": "false",
	} {
		for operator, want := range map[string]int{" == ": 1, " != ": 0} {
			got := must(ruleWhen(t, name+operator+value, "changes: update").Judge(push)).Violations
			if len(got) != want || want == 1 && got[0].Error != "" {
				t.Errorf("%s%s%s: got %+v", name, operator, value, got)
			}
		}
	}
}

func TestAConditionThatFailsRefusesOrIsRecordedAndSaysWhy(t *testing.T) {
	hundred := "[" + strings.Repeat("1,", 299) + "1]"
	insert, remove := tree(nil, values(1, "a", nil)), tree(values(1, "a", nil), nil)
	for _, tc := range []struct {
		condition string
		row       rules.Row
		want      string
	}{
		{"new.age > 1", insert, `the layer has no field "age"`},
		{"old == null && new.age > 1", insert, `the layer has no field "age"`},
		{"old.status == 'b'", insert, "an insert has no old row"},
		{"new.status == 'b'", remove, "a delete has no new row"},
		{"new.height > 1", insert, `the field "height" is empty`},
		{"new.status", insert, "not true or false"},
		{"1 / layer.deleted > 1", insert, "division by zero"},
		{hundred + ".exists(a, " + hundred + ".exists(b, a + b == layer.rows))", insert, "cost limit"},
	} {
		refusal := must(ruleWhen(t, tc.condition, "").Judge(treePush(tc.row)))
		if text := refusal.Explain(); !strings.Contains(text, tc.want) || !strings.Contains(text, "the rule r could not check") {
			t.Errorf("%.40s: got %q, want %q", tc.condition, text, tc.want)
		}
		warning := must(ruleWhen(t, tc.condition, "mode: warn").Judge(treePush(tc.row)))
		if !warning.Admitted() || len(warning.Warnings) != 1 || !strings.Contains(warning.Warnings[0].Error, tc.want) {
			t.Errorf("%.40s under warn: got %+v", tc.condition, warning)
		}
	}
}

func TestATextFieldReadsAsClientsShowIt(t *testing.T) {
	policy := ruleWhen(t, `new.status == "approved"`, "")
	push := treePush(tree(nil, values(1, []byte("approved"), nil)), tree(nil, values(2, "approved\x00!", nil)),
		tree(nil, values(3, "open", nil)), tree(nil, values(4, nil, nil)))
	if got := must(policy.Judge(push)).Violations; len(got) != 1 || got[0].Error != "" || !slices.Equal(got[0].Examples, []string{"fid 1", "fid 2"}) {
		t.Errorf("got %+v", got)
	}
}

func TestRowsAreReadOnlyForRulesThatNeedThemAndOncePerLayer(t *testing.T) {
	const rowRules = "{name: a, require: owner, layers: trees, when: new.height > 9}, {name: b, require: owner, layers: trees, when: old == null}"
	for list, want := range map[string]string{
		"{name: a, require: owner, fields: height, when: layer.inserted > 1 && push.deleted == 0}": "",
		"{name: a, require: owner, mode: warn, fields: height, when: layer.inserted > 0}":          "",
		"{name: a, require: owner, layers: roads, when: layer.inserted > 0}":                       "roads", // for the waiver
		"{name: a, require: owner, changes: delete, when: old.height > 9}":                         "",
		"{name: a, require: owner, allow: ann, when: new.height > 9}":                              "",
		"{name: a, require: owner, fields: age, when: new.height > 9}":                             "",
		rowRules: "trees",
	} {
		var read []string
		push := pushBy(rules.Editor, edited(rules.Diff, "a.gpkg"))
		for _, name := range []string{"trees", "roads"} {
			layer := treeLayer(name, tree(nil, values(1, "a", 1.0)), tree(values(2, "a", 1.0), values(2, "a", 2.0)))
			rows := layer.Changes
			layer.Changes = func(yield func(rules.Row, error) bool) { read = append(read, name); rows(yield) }
			push.Files[0].Contents.Layers = append(push.Files[0].Contents.Layers, layer)
		}
		if must(load(t, "version: 1\nrules: ["+list+"]").Judge(push)); strings.Join(read, " ") != want {
			t.Errorf("%s read %q, want %q", list, read, want)
		}
	}
}

func TestAFailureToReadEndsTheJudgingWithoutAVerdict(t *testing.T) {
	failure := errors.New("the store is away")
	for _, condition := range []string{"new.height > 1", "layer.rows > 1", `file.type == ""`} {
		push := treePush(tree(nil, values(1, "a", 1.0)))
		layer := &push.Files[0].Contents.Layers[0]
		layer.Changes = func(yield func(rules.Row, error) bool) { yield(rules.Row{}, failure) }
		layer.Rows = func() (int64, error) { return 0, failure }
		push.Files[0].Type = func() (string, error) { return "", failure }
		if _, err := ruleWhen(t, condition, "").Judge(push); !errors.Is(err, failure) {
			t.Errorf("%s: got %v", condition, err)
		}
	}
}

func TestOnlyTheServersFileLoosens(t *testing.T) {
	push := pushBy(rules.Editor, file(rules.Replace, "a.qgs"))
	asleep := load(t, "version: 1\nrules: {name: QGIS-Project, mode: off}")
	if !must(rules.Default().Redefine(asleep).Judge(push)).Admitted() {
		t.Error("the server's file could not turn a default rule off")
	}
	if must(rules.Default().Tighten(rules.Workspace, asleep).Judge(push)).Admitted() || must(rules.Default().Judge(push)).Admitted() {
		t.Error("the default rule is gone")
	}

	server := load(t, `version: 1
groups: {leads: bob}
rules:
  - {name: a, require: nobody, allow: [leads, chiefs]}
  - {name: b, require: nobody, when: '!("leads" in user.groups)'}`)
	own := load(t, "version: 1\ngroups: {leads: ann, chiefs: ann}\nrules: [{name: a, require: nobody, allow: leads}, {name: c, require: owner}]")
	var got []string
	for _, v := range must(rules.Default().Redefine(server).Tighten(rules.Workspace, own).Judge(push)).Violations {
		got = append(got, string(v.Scope)+" "+v.Rule)
	}
	if want := []string{"default qgis-project", "server a", "server b", "workspace c"}; !slices.Equal(got, want) {
		t.Errorf("broke %q, want %q", got, want)
	}
}

func TestAWaiverCoversThoseViolationsAndNoOthers(t *testing.T) {
	policy := load(t, `version: 1
rules:
  - {name: keep, changes: delete, require: owner}
  - {name: approve, changes: [insert, update], fields: status, when: new.status.startsWith("ok"), require: owner}`)
	remove := func(fid int64, height any) rules.Row { return tree(values(fid, "a", height), nil) }
	insert := func(fid int64, status string) rules.Row { return tree(nil, values(fid, status, nil)) }
	given := must(policy.Judge(treePush(remove(1, nil), insert(5, "ok")))).Waiver
	otherLayer := pushBy(rules.Editor, edited(rules.Diff, "a.gpkg", treeLayer("roads", remove(1, nil))))
	for name, tc := range map[string]struct {
		push rules.Push
		want bool
	}{
		"the same":                 {treePush(remove(1, nil), insert(5, "ok")), true},
		"a part":                   {treePush(remove(1, nil)), true},
		"rebased":                  {treePush(insert(9, "ok"), remove(1, 2.0)), true},
		"with more permitted work": {treePush(remove(1, nil), insert(5, "ok"), insert(6, "open")), true},
		"another row":              {treePush(remove(2, nil)), false},
		"one more":                 {treePush(remove(1, nil), remove(2, nil)), false},
		"the same insert twice":    {treePush(insert(5, "ok"), insert(6, "ok")), false},
		"another value":            {treePush(insert(5, "ok!")), false},
		"another layer":            {otherLayer, false},
		"nothing refused":          {treePush(insert(5, "open")), false},
	} {
		if got := given.Covers(must(policy.Judge(tc.push)).Waiver); got != tc.want {
			t.Errorf("%s: covered %v", name, got)
		}
	}
}

func TestADefaultRuleStaysWhereItsRedefinitionDoesNotReach(t *testing.T) {
	policy := rules.Default().Redefine(load(t, "version: 1\nrules: {name: qgis-project, projects: 'lab/*', mode: off}"))
	for project, want := range map[string]bool{"Lab/trial": true, "city/water": false} {
		push := pushBy(rules.Editor, file(rules.Replace, "a.qgs"))
		push.Project = project
		if got := must(policy.Judge(push)).Admitted(); got != want {
			t.Errorf("in %s, admitted is %v", project, got)
		}
	}
}

func TestAWaiverHoldsTheValuesThatTheConditionRead(t *testing.T) {
	policy := ruleWhen(t, "new.height > 5", "fields: status")
	waiver := func(height int64) rules.Waiver {
		return must(policy.Judge(treePush(tree(nil, values(1, "done", height))))).Waiver
	}
	if released := waiver(6); !released.Covers(waiver(6)) || released.Covers(waiver(600)) {
		t.Error("want a release to cover the height that was refused, and no other")
	}
}
