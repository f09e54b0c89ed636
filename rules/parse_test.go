package rules_test

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"fieldgate/rules"
)

const oneRule = "version: 1\nrules:\n  - name: a\n    require: writer\n"

// wantMistakes takes the start of each mistake, with * for any text.
func wantMistakes(t *testing.T, source string, err error, want ...string) {
	t.Helper()
	parsed, ok := errors.AsType[*rules.ParseError](err)
	if !ok || !slices.EqualFunc(parsed.Mistakes, want, func(m rules.Mistake, want string) bool {
		start, rest, _ := strings.Cut(want, "*")
		return strings.HasPrefix(m.String(), start) && strings.Contains(m.String(), rest)
	}) {
		t.Errorf("%.200q:\ngot  %.600v\nwant %s", source, err, strings.Join(want, "\n     "))
	}
}

func wantMistakesIn(t *testing.T, cases map[string]string) {
	t.Helper()
	for source, want := range cases {
		_, err := rules.Parse([]byte(source))
		wantMistakes(t, source, err, strings.Split(want, "\n")...)
	}
}

func TestAMistakeInARulesFileIsNamedWithItsPlace(t *testing.T) {
	wantMistakesIn(t, map[string]string{
		"hello":                          "1:1: expected keys with values",
		"rules: []":                      `1:1: the key "version" is missing`,
		"version: 2\nrules: []":          `1:10: unknown version "2"`,
		"version: 1\nrules: [{name: a}]": `2:9: the key "require" is missing`,
		"version: 1\nrules: {name: a, requir: x}":     `2:18: unknown key "requir"; did you mean "require"?`,
		oneRule + "---\n" + oneRule:                   "5:1: a second YAML document",
		oneRule + "    layer: x":                      `5:5: unknown key "layer"; did you mean "layers"?`,
		oneRule + "    changes: [add, delet]":         `5:20: unknown change "delet"; did you mean "delete"?`,
		oneRule + "    release: admin":                `5:14: unknown role "admin"*The choices are owner and nobody.`,
		oneRule + "    paths: []":                     "5:12: the list is empty",
		oneRule + "    paths:":                        "5:11: the list is empty",
		oneRule + `    paths: "a[b"`:                  `5:12: "a[b" is not a valid pattern`,
		oneRule + `    paths: photos\*.jpg`:           `5:12: folders are separated by /`,
		oneRule + "    projects: city":                `5:15: a project is named with its workspace`,
		oneRule + "    layers: a, b":                  "5:13: write a list as [a, b]",
		oneRule + "    allow:\n      - a\n       - b": "6:9: write a list as [a, b]",
		oneRule + "    require: editor":               `5:5: the key "require" is given twice, first in line 4`,
		oneRule + "    Require: editor":               `5:5: the key "require" is given twice`,
		oneRule + "groups: {a: x, A: y}":              `5:16: the key "a" is given twice`,
		oneRule + "  - {name: A, require: owner}":     `5:5: there is already a rule named "A", in line 3`,
		oneRule + "    outside: {margin: 20}":         `5:14: the key "layer" is missing`,
		oneRule + "tests:\n  - {name: b, push: {add: a}, expect: refused, require: owner}": `6:48: unknown key "require"`,

		oneRule + "    mode: wran   \n    names: y\ngroup: {}\n": "5:11: unknown mode\n6:12: unknown kind of name\n7:1: unknown key",
	})
}

func TestAHalfWrittenFileIsNotAFileWithoutRules(t *testing.T) {
	wantMistakesIn(t, map[string]string{
		"":                       "1:1: the file is empty",
		"\ufeff# rules\n\n---\n": "1:1: the file is empty",
		"version: 1\n":           `1:1: the key "rules" is missing`,
		"version: 1\nrules:\n":   "2:7: no rule follows",
	})
	if got := load(t, "version: 1\nrules: []").Rules(); len(got) != 0 {
		t.Errorf("got %v", got)
	}
}

func TestAChangeThatARuleCanNeverSelectIsAMistake(t *testing.T) {
	wantMistakesIn(t, map[string]string{
		oneRule + "    changes: add\n    when: new.a == 1":          `5:14: this rule can never select "add"`,
		oneRule + "    changes: [delete, add]\n    layers: a":       `5:23: this rule can never select "add"*did you mean "insert"?`,
		oneRule + "    changes: remove\n    when: layer.rows > 1":   `5:14: this rule can never select "remove"`,
		oneRule + "    changes: schema\n    outside: {layer: area}": `5:14: this rule can never select "schema"`,
	})
}

func TestAMistakeInAConditionHasItsOwnColumn(t *testing.T) {
	const when = oneRule + "    when: "
	wantMistakesIn(t, map[string]string{
		when + `"é" == user.nmae`:                             "5:11: YAML misreads this condition",
		when + `file.path == "é" || user.nmae == "a"`:         `5:31: unknown name "user.nmae"; did you mean "user.name"?`,
		when + `"file.path == \"é\" || user.nmae == 'a'"`:     `5:34: unknown name "user.nmae"`,
		when + `'"a" == ''b'' || nwe.a'`:                      `5:28: unknown name "nwe.a"; did you mean "new.a"?`,
		when + ">\n      true &&\n\n      fiel.size > nw":     "8:7: unknown name*\"file.size\"\n8:19: unknown name",
		when + "|\n      true &&\n        new.a = 1":          "7:15: a condition has no =; write ==",
		when + "true &&\n      new.a == NULL":                 `6:16: unknown name "NULL"; did you mean "null"?`,
		when + `new.a = "x = y" AND new.and <> 2`:             "5:17: a condition has no =\n5:27: a condition has no AND; write &&\n5:39: *write !=",
		when + "new.a == “x”":                                 "5:20: a condition has no “\n5:22: a condition has no ”",
		when + `status == "x"`:                                `5:11: unknown name "status"; write new.status`,
		when + `file.path.startswith("a")`:                    `5:21: unknown function "startswith"; did you mean "startsWith"?`,
		when + `user.role in ["writer", "Editor"]`:            `5:35: unknown role "Editor"; did you mean "editor"?`,
		when + `file.change == "added"`:                       `5:26: *did you mean "add"?`,
		when + "('leeds' in user.groups)\ngroups: {Leads: a}": `5:12: unknown group*"leads"?`,
		when + `file.size > "big"`:                            "5:21: the condition is invalid",
		when + `now > timestamp("2027-13-01")`:                "5:27: the condition is invalid",
		when + `(file.size > 1`:                               "5:24: the condition is invalid: Syntax error",
		when + `file.size`:                                    "5:11: the condition must be true or false",
		when + `!has(new.a) && true`:                          `5:11: YAML drops a leading "!"`,
		when + `! file.conflict`:                              `5:11: YAML drops a leading "!"`,
		when + `true ? true : false`:                          "5:11: YAML misreads this condition",
	})
}

func TestASlipInTheYAMLIsNamedByItsCause(t *testing.T) {
	wantMistakesIn(t, map[string]string{
		"version: 1\nrules:\n\t- name: a\n\t  require: writer": "3:1: *with a tab\n4:1: *with a tab",
		"```yaml\n" + oneRule + "```":                          "1:1: remove this line\n6:1: remove this line",
		oneRule + "    paths: *.qgs":                           "5:12: put it in quotes",
		oneRule + "    paths: [a, **/b]\n    layers: *":        "5:16: put it in quotes\n6:13: put it in quotes",
		oneRule + "    paths: [a/b.{c,d}]":                     "5:13: put it in quotes",
		oneRule + "    layers: *trees":                         "5:13: *put it in quotes",
		oneRule + "    layers: [a, !b]":                        `5:17: YAML drops a leading "!"`,
		oneRule + "    paths: !*.jpg\n    mode: x":             "5:12: YAML drops\n6:11: unknown mode",
		oneRule + "    paths: “*.jpg”":                         "5:12: this is a curly quote",
		oneRule + "    paths: [a\n    mode: warn":              "5:12: this bracket is not closed",
		oneRule + "    paths: \"a\n    mode: warn":             "5:12: the text in these quotes is not closed",
		oneRule + `    paths: "photos\old"`:                    "5:19: *backslash",
		oneRule + "    message: Note: ask":                     "5:18: *holds a colon",
		oneRule + "    mode:warn\n    paths: a":                "5:9: put a space after the colon",
		oneRule + "   mode: warn":                              "5:4: *check the indentation",
		oneRule + "\u00a0\u00a0\u00a0\u00a0mode: warn":         "5:1: *no-break space",
		oneRule + "    layers: a\u200b":                        "5:14: remove the invisible character U+200B",
		oneRule + "    layers: caf\xe9":                        "5:16: *Windows-1252",
		"\ufeff" + oneRule + "    layers: caf\xe9":             "5:16: *Windows-1252",
	})
}

func TestWhatAFileCanCostIsBounded(t *testing.T) {
	many, laughs := "version: 1\nrules:\n", "a0: &a0 [x, x]\n"
	for i := range 201 {
		many += fmt.Sprintf("- {name: r%d, require: owner}\n", i)
		laughs += fmt.Sprintf("a%d: &a%[1]d [*a%d, *a%[2]d]\n", i+1, i)
	}
	wantMistakesIn(t, map[string]string{
		many:                               "203:3: a file holds at most 200 rules",
		laughs:                             "1:1: the file holds too many values",
		"version: 1\nrules: &self [*self]": "1:1: the file holds too many values",
		oneRule + strings.Repeat("#", rules.MaxSourceSize):          "1:1: the file is larger than 256 KiB",
		oneRule + "    paths: a" + strings.Repeat("{,}", 40):        "5:12: *too many",
		oneRule + "    message: " + strings.Repeat("é", 1001):       "5:14: this is longer than 1000",
		oneRule + "    when: " + strings.Repeat("true || ", 300):    "5:11: the condition is longer than 2000",
		oneRule + `    when: file.path.replace("", file.path) > ""`: "5:21: a condition cannot use replace()",
		oneRule + `    when: size([[1]].map(l, l + l)) > 0`:         "5:22: unknown function \"map\"\n5:26: \n5:29: \n5:33: ",
	})
}

func TestAFileMeansTheSameHoweverItIsSaved(t *testing.T) {
	const source = "version: 1\nrules:\n  - name: café\n    layers: [a]\n    when: |\n      true &&\n      true\n    require: writer\n"
	wide := func(text string, high int) string {
		var encoded []byte
		for _, unit := range utf16.Encode([]rune(text)) {
			var two [2]byte
			two[high], two[1-high] = byte(unit>>8), byte(unit)
			encoded = append(encoded, two[:]...)
		}
		return string(encoded)
	}
	wantMistakesIn(t, map[string]string{
		wide(source, 0): "1:1: *UTF-16 without a byte-order mark",
		wide(source, 1): "1:2: *UTF-16 without a byte-order mark",
	})
	describe := func(source string) string {
		r := load(t, source).Rules()[0]
		return fmt.Sprint(r.Name, r.Layers, r.When, r.Require)
	}
	for name, saved := range map[string]string{
		"BOM":            "\ufeff" + source,
		"CRLF":           strings.ReplaceAll(source, "\n", "\r\n"),
		"CR":             strings.ReplaceAll(source, "\n", "\r"),
		"UTF-16 LE":      wide("\ufeff"+source, 1),
		"UTF-16 BE":      wide("\ufeff"+source, 0),
		"tabs in lines":  strings.ReplaceAll(source, ": ", ":\t") + "\t\n",
		"letter case":    strings.NewReplacer("rules", "Rules", "writer", "WRITER").Replace(source),
		"a single value": strings.Replace(source, "[a]", "a", 1),
		"markers":        "# ours\n---\n" + source + "...\n---\n",
		"an alias":       "groups: {g: &names [a]}\n" + strings.Replace(source, "[a]", "*names", 1),
		"a merge":        strings.Replace(source, "layers: [a]", "<<: {layers: a, require: owner}", 1),
	} {
		t.Run(name, func(t *testing.T) {
			if got, want := describe(saved), "café[a]true &&\ntruewriter"; got != want {
				t.Errorf("got %q, want %q", got, want)
			}
		})
	}
}

func TestAPathThatEndsInASlashMeansAllInTheFolder(t *testing.T) {
	policy := load(t, oneRule+"    paths: reference/")
	for path, want := range map[string]bool{"reference/a": false, "Reference/a/b": false, "reference": true, "a/reference/b": true} {
		if got := must(policy.Judge(pushBy(rules.Editor, file(rules.Add, path)))).Admitted(); got != want {
			t.Errorf("%s admitted: %v", path, got)
		}
	}
}

func TestARuleIsDescribedInPlainWords(t *testing.T) {
	for keys, want := range map[string]string{
		`require: writer, layers: Hydrants, changes: [delete, insert]`: `Only writers and owners may add or delete features in the layer "Hydrants".`,
		`require: owner, paths: ["ref/**", "!*.txt"]`:                  `Only owners may add, change or remove any file named "ref/**" (except "*.txt").`,
		`require: nobody, changes: remove, when: push.removed > 20`:    `Nobody may remove any file, when the number of files that the sync removes is more than 20.`,
		`require: nobody, allow: Leads, fields: a, changes: update`:    `Only Leads may edit features, where that touches the field "a".`,
		`require: owner, changes: add, when: 'file.path.size() >  9'`:  `Only owners may add any file, when file.path.size() > 9.`,
		`require: owner, changes: move, when: '!(new.a < 1 || old.b == null) || user.name == "x"'`: `Only owners may move features, when ` +
			`(the new value of "a" is at least 1 and the old value of "b" is not empty) or the sender's username is "x".`,
		`require: owner, changes: schema, projects: c/d`:                 `Only owners may alter the data model, in the project "c/d".`,
		`require: owner, changes: move, outside: {layer: w, margin: 20}`: `Only owners may move features outside their area in the layer "w" (give or take 20 m).`,
	} {
		if got := load(t, "version: 1\nrules: [{name: r, "+keys+"}]").Rules()[0].Summary; got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestAPolicyTellsWhichRulesHoldWhereAndForWhom(t *testing.T) {
	policy := load(t, `version: 1
groups: {leads: Ann}
rules:
  - {name: city, projects: city/*, require: owner, allow: [leads, bob], when: 'old.A != new["b c"] && has(new.A)'}
  - {name: town, projects: town/*, require: owner}
  - {name: asleep, mode: off}`)
	got := policy.In("City/Parks").Rules()
	if len(got) != 2 || got[0].Name != "city" || !reflect.DeepEqual(got[0].Reads, []string{"A", "b c"}) || got[1].Binds(rules.User{Role: rules.Editor}) {
		t.Fatalf("got %+v", got)
	}
	for user, want := range map[rules.User]bool{
		{Name: "ann", Role: rules.Editor}: false, {Name: "BOB", Role: rules.Editor}: false, {Name: "cy", Role: rules.Owner}: false,
		{Name: "cy", Role: rules.Writer}: true, {Name: "leads", Role: rules.Editor}: true,
	} {
		if got[0].Binds(user) != want {
			t.Errorf("binds %v: %v", user, !want)
		}
	}
}

func TestANameThatMatchesNothingIsWarnedOf(t *testing.T) {
	const source = oneRule + `    layers: [Tree*, hydrant, "!later"]
    fields: [STATUS, crew]
    when: new.hieght > old.height
    outside: {layer: areas, field: crw}
  - {name: b, require: owner, layers: gone, fields: any}`
	warnings := load(t, source).Unmatched(map[string][]string{"trees": {"status", "height"}, "hydrants": nil, "Areas": {"crew"}})
	wantMistakes(t, source, &rules.ParseError{Mistakes: warnings},
		`5:21: rule "a": no layer matches "hydrant"; did you mean "hydrants"?`,
		`6:22: rule "a": no field matches "crew"`,
		`7:15: rule "a": no field matches "hieght"; did you mean "height"?`, //nolint:misspell // the typo is the input
		`8:36: rule "a": no field matches "crw"; did you mean "crew"?`,
		`9:39: rule "b": no layer matches "gone"`)
}

func FuzzParse(f *testing.F) {
	f.Add(rules.DefaultSource)
	f.Add(oneRule + "    when: >\n      new.a = 'é'\ntests: {name: a, push: {move: b, new: {geom: POINT(1 2)}}, expect: error}")
	f.Fuzz(func(t *testing.T, source string) {
		policy, err := rules.Parse([]byte(source))
		if parsed, ok := errors.AsType[*rules.ParseError](err); policy == nil && (!ok || parsed.Mistakes[0].Line < 1) {
			t.Errorf("neither a policy nor a mistake with its place: %v", err)
		}
	})
}
