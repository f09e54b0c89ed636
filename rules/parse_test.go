package rules_test

import (
	"strings"
	"testing"

	"fieldgate/rules"
)

func TestAMistakeInARulesFileIsNamedWithItsPlace(t *testing.T) {
	const rule = "version: 1\nrules:\n  - name: a\n    require: writer\n"
	for source, want := range map[string]string{
		"":                                     "1:1: a rules file is one YAML document",
		"hello":                                "1:1: expected keys with values",
		"rules: []":                            `1:1: the key "version" is missing`,
		"version: 2":                           `1:10: unknown version "2"`,
		"version: 1\nrules: [{name: a}]":       `2:10: the key "require" is missing`,
		rule + "---\n" + rule:                  "one YAML document",
		rule + "    layer: x":                  `5:5: unknown key "layer"; did you mean "layers"?`,
		rule + "    when: x":                   `5:11: the condition is invalid`,
		rule + "    changes: [add, delet]":     `5:20: unknown change "delet"; did you mean "delete"?`,
		rule + "    release: ownr":             `5:14: unknown role "ownr"; did you mean "owner"?`,
		rule + "    mode: x\n    names: y":     "\n6:12: unknown kind of name",
		rule + "    paths: []":                 "5:12: the list is empty",
		rule + "    paths:":                    "the list is empty",
		rule + `    paths: "a[b"`:              `5:12: "a[b" is not a valid pattern`,
		rule + "    paths: *.qgs":              "5:12: expected text; put it in quotes",
		rule + "    paths: [a":                 "5:12: ",
		rule + "    require: editor":           "5:5: ",
		rule + "    Require: editor":           `5:5: the key "require" is given twice`,
		rule + "  - {name: a, require: owner}": `5:6: there is already a rule named "a"`,
	} {
		if _, err := rules.Parse([]byte(source)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", source, err, want)
		}
	}
}
