package rules_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"fieldgate/rules"
)

func TestARefusalSaysWhatWasFoundAndWhatToDo(t *testing.T) {
	const lacksRole = "\nYou do not have permissions for this project change."
	for _, tc := range []struct {
		name string
		push rules.Push
		want string
	}{
		{"nothing wrong", pushBy(rules.Editor, file(rules.Add, "a.jpg")), ""},
		{"a new field", pushBy(rules.Editor, withNewField("survey.gpkg")),
			`survey.gpkg: field "age" added to layer "trees". This takes the writer role (rules geopackage-schema, geopackage-replace). ` +
				"Undo the change to layers and fields, or ask an owner to make you a writer." + lacksRole},
		{"other data", pushBy(rules.Editor, edited(rules.Replace, "a.gpkg", everyEdit("trees"))),
			`a.gpkg: the whole file was replaced, with the same schema but other data in "trees". This takes the writer role (rule geopackage-replace). ` +
				"Keep a copy, then make your edits in the file as it was synced, or ask an owner to make you a writer." + lacksRole},
		{"a style", pushBy(rules.Editor, edited(rules.Diff, "a.gpkg", updated("layer_styles", "styleQML"))),
			`a.gpkg: 2 rows edited in layer "layer_styles" (styleQML). This takes the writer role (rule qgis-settings). ` +
				"Undo saving the style or project into this file, or ask an owner to make you a writer." + lacksRole},
		{"one mistake in two files", pushBy(rules.Editor, file(rules.Remove, "a.gpkg"), file(rules.Remove, "b.gpkg")),
			"a.gpkg: the file was removed. This takes the writer role (rule geopackage-remove). " +
				"Put the file back, or ask a writer to remove it.\nAlso refused: b.gpkg." + lacksRole},
		{"a name that no role helps", pushBy(rules.Owner, file(rules.Add, "<b>\n.jpg")),
			"‹b> .jpg: Windows cannot store this name, because it contains the character ‹. " +
				"Nobody may do this (rule windows-names). Rename it and sync again."},
	} {
		t.Run(tc.name, func(t *testing.T) {
			if got := must(rules.Default().Judge(tc.push)).Explain(); got != tc.want {
				t.Errorf("got\n%s\nwant\n%s", got, tc.want)
			}
		})
	}
}

func TestThousandsOfViolationsFitADialog(t *testing.T) {
	push := pushBy(rules.Editor)
	for i := range 100 {
		f := edited(rules.Replace, fmt.Sprintf("%d.gpkg", i))
		for j := range 50 {
			f.Contents.Schema = append(f.Contents.Schema, rules.SchemaChange{Text: fmt.Sprintf("layer %d-%d added", i, j)})
		}
		push.Files = append(push.Files, f)
	}
	verdict := must(rules.Default().Judge(push))
	if len(verdict.Violations) != 5100 {
		t.Errorf("%d violations, want all 5100", len(verdict.Violations))
	}
	text := verdict.Explain()
	if len(text) > 800 || !strings.Contains(text, "; and 47 more.") || !strings.Contains(text, "5.gpkg, and 94 more.") {
		t.Errorf("%d bytes:\n%s", len(text), text)
	}
}

func TestAViolationKeepsItsJSONKeys(t *testing.T) {
	policy := load(t, "version: 1\nrules: [{name: r, fields: status, require: owner, release: nobody, message: Ask.}]")
	got, err := json.Marshal(must(policy.Judge(pushBy(rules.Editor, edited(rules.Diff, "a.gpkg", updated("trees", "status"))))))
	const want = `{"violations":[{"path":"a.gpkg","layer":"trees","fields":["status"],"change":"update","count":2,` +
		`"found":"2 rows edited in layer \"trees\" (status)","rule":"r","scope":"server","require":"owner","release":"nobody","message":"Ask."}]}`
	if err != nil || string(got) != want {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestTheFirstSavedStyleGetsOnePieceOfAdvice(t *testing.T) {
	f := edited(rules.Replace, "a.gpkg", rules.Layer{Name: "layer_styles", Inserts: rules.Tally{Count: 1}})
	f.Contents.Schema = []rules.SchemaChange{{Layer: "layer_styles", Text: `layer "layer_styles" added`}}
	text := must(rules.Default().Judge(pushBy(rules.Editor, f))).Explain()
	if strings.Count(text, "ask an owner") != 1 || !strings.Contains(text, "Undo saving the style") {
		t.Errorf("got %s", text)
	}
}
