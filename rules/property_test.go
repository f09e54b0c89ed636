package rules_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"fieldgate/rules"
)

type dice struct{ *rand.Rand }

func pick[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

func (d dice) rule(name string) string {
	about := pick(d,
		pick(d, "", "changes: add,", "changes: [remove, replace],", "changes: [diff, schema],")+
			pick(d, "", "when: file.size > 5,", `when: 'file.type != "image/png"',`, "when: push.deleted < 2,", "when: push.added > 0,", "when: '!file.conflict',"),
		pick(d, "", "changes: insert,", "changes: [update, delete],")+pick(d, "layers: trees,", `layers: "!trees",`, "fields: status,")+
			pick(d, "", "when: layer.deleted > 1,", "when: new.height > 1,", "when: old.status != user.name,", "when: layer.rows > 50,"))
	return fmt.Sprintf("{name: %s, %s %s require: %s, mode: %s, allow: %s}", name, about, pick(d, "", `paths: "*.gpkg",`, `paths: "!1*",`),
		pick(d, "editor", "writer", "owner", "nobody"), pick(d, "enforce", "enforce", "warn", "off"), pick(d, "[]", "[]", "bob", "ann"))
}

// push returns a push as it is known before the upload, and after inspection.
func (d dice) push() (announced, inspected rules.Push) {
	announced = pushBy(pick(d, rules.Editor, rules.Writer, rules.Owner))
	inspected = announced
	for i := range 1 + d.IntN(3) {
		f := file(pick(d, rules.Add, rules.Remove, rules.Replace), fmt.Sprint(i, pick(d, ".gpkg", ".gpkg", ".png", ".qgs")))
		var rows []rules.Row
		for fid := range d.Int64N(4) {
			before, after := values(fid, pick(d, "Ann", "bob"), 1.0), values(fid, pick[any](d, "Ann", nil), pick(d, 0.5, 2.0))
			rows = append(rows, pick(d, tree(nil, after), tree(before, after), tree(before, nil)))
		}
		contents := &rules.Contents{Layers: []rules.Layer{treeLayer(pick(d, "trees", "roads"), rows...)}}
		conflict, mediaType := pick(d, true, false), pick(d, "image/png", "text/plain")
		f.Size, f.Conflict = d.Int64N(10), func() (bool, error) { return conflict, nil }
		seen := f
		if f.Change != rules.Remove {
			seen.Type = func() (string, error) { return mediaType, nil }
		}
		if rules.IsDatabase(f.Path) && f.Change == rules.Replace {
			seen.Change, seen.Contents = pick(d, rules.Replace, rules.Diff), contents
			f.Change = seen.Change
		} else if rules.IsDatabase(f.Path) {
			seen.Load = func() (*rules.Contents, error) { return contents, nil }
		}
		announced.Files, inspected.Files = append(announced.Files, f), append(inspected.Files, seen)
	}
	return announced, inspected
}

func policyOf(t *testing.T, list []string) *rules.Policy {
	t.Helper()
	return load(t, "version: 1\nrules: ["+strings.Join(list, ",")+"]")
}

// forRandomRules fails if the pushes that the check saw were nearly all admitted, or all refused.
func forRandomRules(t *testing.T, check func(d dice, list []string) rules.Verdict) {
	const rounds = 200
	admitted := 0
	for seed := range uint64(rounds) {
		d := dice{rand.New(rand.NewPCG(seed, 0))}
		var list []string
		for i := range 1 + d.IntN(6) {
			list = append(list, d.rule(fmt.Sprint("r", i)))
		}
		if check(d, list).Admitted() {
			admitted++
		}
		if t.Failed() {
			t.Fatalf("seed %d:\n%s", seed, strings.Join(list, "\n"))
		}
	}
	if admitted < rounds/10 || admitted > rounds*9/10 {
		t.Errorf("%d of %d pushes were admitted, which shows little", admitted, rounds)
	}
}

func violationsOf(v rules.Verdict) (all []string) {
	for kind, list := range [][]rules.Violation{v.Violations, v.Warnings} {
		for _, violation := range list {
			all = append(all, fmt.Sprint(kind, violation))
		}
	}
	slices.Sort(all)
	return all
}

func TestTheOrderOfRulesNeverMatters(t *testing.T) {
	forRandomRules(t, func(d dice, list []string) rules.Verdict {
		_, push := d.push()
		policy := policyOf(t, list)
		d.Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] })
		shuffled := policyOf(t, list)
		verdict := must(policy.Judge(push))
		if got, want := violationsOf(must(shuffled.Judge(push))), violationsOf(verdict); !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
		if !verdict.Admitted() && !verdict.Waiver.Covers(must(shuffled.Judge(push)).Waiver) {
			t.Error("the waiver depends on the order")
		}
		return verdict
	})
}

func TestAddingARuleNeverAdmitsWhatWasRefused(t *testing.T) {
	forRandomRules(t, func(d dice, list []string) rules.Verdict {
		_, push := d.push()
		policy := rules.Default().Redefine(policyOf(t, list))
		verdict := must(policy.Judge(push))
		for _, more := range []*rules.Policy{
			rules.Default().Redefine(policyOf(t, append(list, d.rule("more")))),
			policy.Tighten(rules.Project, policyOf(t, []string{d.rule(pick(d, "r0", "qgis-project"))})),
		} {
			after := violationsOf(must(more.Judge(push)))
			for _, violation := range violationsOf(verdict) {
				if !slices.Contains(after, violation) {
					t.Errorf("lost %s", violation)
				}
			}
		}
		return verdict
	})
}

func TestScreenNeverRefusesWhatJudgeAdmits(t *testing.T) {
	forRandomRules(t, func(d dice, list []string) rules.Verdict {
		announced, inspected := d.push()
		for i := range 20 { // few rules can be settled early
			list = append(list, d.rule(fmt.Sprint("more", i)))
		}
		policy := policyOf(t, list)
		early := must(policy.Screen(announced))
		late := violationsOf(must(policy.Judge(inspected)))
		for _, violation := range violationsOf(early) {
			if !slices.Contains(late, violation) {
				t.Errorf("only Screen found %s", violation)
			}
		}
		return early
	})
}

func TestAnyRefusalFitsAPhonesDialog(t *testing.T) {
	for seed := range uint64(40) {
		d := dice{rand.New(rand.NewPCG(seed, 1))}
		word := func(variety int) string {
			return strings.Repeat(pick(d, "é", "<\n"), pick(d, 1, 30, 400)) + fmt.Sprint(d.IntN(variety))
		}
		var verdict rules.Verdict
		for range pick(d, 1, 3, 100) {
			path := word(1000)
			for range pick(d, 1, 5, 60) {
				verdict.Violations = append(verdict.Violations, rules.Violation{Path: path, Found: word(1000), Rule: word(9), Message: word(9), Require: rules.Writer})
			}
		}
		text := verdict.Explain()
		if utf8.RuneCountInString(text) > 700 || strings.Count(text, "\n") > 4 || strings.Contains(text, "<") ||
			!strings.Contains(text, "This takes the writer role") || !strings.HasSuffix(text, "for this project change.") {
			t.Fatalf("seed %d, %d characters:\n%s", seed, utf8.RuneCountInString(text), text)
		}
	}
}

// BenchmarkJudge takes the worst case: all 50 rules bind the pusher and cover the layer, and half read each row.
func BenchmarkJudge(b *testing.B) {
	source := "version: 1\nrules:\n"
	for i := range 25 {
		source += fmt.Sprintf("- {name: row%d, require: owner, layers: tr*, when: new.status == 'x%[1]d'}\n", i)
		source += fmt.Sprintf("- {name: count%d, require: owner, paths: '*.gpkg', when: layer.deleted > %[1]d}\n", i)
	}
	policy := rules.Default().Redefine(must(rules.Parse([]byte(source))))
	for _, count := range []int{1, 10_000} {
		push := treePush(slices.Repeat([]rules.Row{tree(values(1, "a", 1.0), values(1, "b", 2.0))}, count)...)
		b.Run(fmt.Sprint("rows=", count), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if !must(policy.Judge(push)).Admitted() {
					b.Fatal("refused")
				}
			}
		})
	}
}
