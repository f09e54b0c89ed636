package policy_test

import (
	"bytes"
	"fmt"
	"iter"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"fieldgate/diffcheck"
	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/gateway/policy"
	"fieldgate/rules"
)

const rowRules = `version: 1
rules:
  - {name: moves, changes: move, require: nobody}
  - {name: heights, fields: height, require: nobody}
  - {name: own, changes: [update, delete], when: old.who != user.name, require: nobody}
  - {name: forged, changes: [insert, update], when: new.who == "bob", require: nobody}
  - {name: shrinks, changes: update, when: new.height < old.height, require: nobody}
  - {name: many, changes: delete, when: layer.deleted * 5 > layer.rows, require: nobody}
`

func randomEdit(random *rand.Rand) string {
	pick := func(values ...string) string { return values[random.IntN(len(values))] }
	fid, layer := 1+random.IntN(12), pick("trees", "poles")
	geom, who, height := pick("NULL", "MakePoint(1, 2)", "MakePoint(3, 4)"), pick("NULL", "'ann'", "'bob'", "CAST('bob' AS BLOB)"), pick("NULL", "1", "2.5")
	return pick(
		fmt.Sprintf("INSERT OR REPLACE INTO %s VALUES (%d, %s, %s, %s);", layer, fid, geom, who, height),
		fmt.Sprintf("INSERT INTO %s VALUES (NULL, %s, %s, %s);", layer, geom, who, height),
		fmt.Sprintf("UPDATE %s SET %s WHERE fid %s %d;", layer, pick("geom = "+geom, "who = "+who, "height = "+height), pick("=", "<"), fid),
		fmt.Sprintf("UPDATE OR IGNORE %s SET fid = %d WHERE fid = %d;", layer, 1+random.IntN(12), fid),
		fmt.Sprintf("DELETE FROM %s WHERE fid = %d;", layer, fid))
}

func succeeds[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func TestADiffAndItsWholeFileMeetTheSameVerdict(t *testing.T) {
	parsed := succeeds(rules.Parse([]byte(rowRules)))(t)
	file := gpkgtest.New(t, gpkgtest.PointLayer("trees", "who TEXT", "height REAL"), gpkgtest.PointLayer("poles", "who TEXT", "height REAL"))
	random, broken := rand.New(rand.NewPCG(5, 5)), map[string]bool{}
	for range 60 {
		var script string
		for range 1 + random.IntN(8) {
			script += randomEdit(random)
		}
		before := bytes.NewReader(file)
		file = gpkgtest.Edit(t, file, script)
		after := bytes.NewReader(file)

		// judge returns all that the rules are told of the features, and what they make of it.
		judge := func(change rules.Change, report diffcheck.Report, rows func(string) iter.Seq2[diffcheck.RowChange, error]) (told []string, _ rules.Verdict) {
			contents := policy.Facts(report, changedRows{t, before, rows})
			for _, l := range contents.Layers {
				told = append(told, fmt.Sprint(l.Name, l.Inserts, l.Updates, l.Moves, l.Deletes))
				for row, err := range l.Changes {
					row = succeeds(row, err)(t)
					told = append(told, fmt.Sprintf("%v %#v %#v %v %v", row.Columns, row.Old, row.New, row.Touched, row.Moved))
				}
			}
			return told, succeeds(parsed.Judge(rules.Push{
				User: rules.User{Name: "ann", Role: rules.Editor}, Files: []rules.File{{Path: "a.gpkg", Change: change, Contents: contents}},
			}))(t)
		}
		diff := succeeds(diffcheck.Derive(t.Context(), before, after))(t)
		applied := succeeds(diffcheck.Apply(t.Context(), before, diff))(t)
		diffRows, diffVerdict := judge(rules.Diff, applied.Report, func(layer string) iter.Seq2[diffcheck.RowChange, error] {
			return applied.Rows(t.Context(), layer)
		})
		applied.Close()
		diff.Close()
		wholeRows, wholeVerdict := judge(rules.Replace, succeeds(diffcheck.Compare(t.Context(), before, after))(t),
			func(layer string) iter.Seq2[diffcheck.RowChange, error] {
				return diffcheck.CompareRows(t.Context(), before, after, layer)
			})
		if !slices.Equal(diffRows, wholeRows) || !reflect.DeepEqual(diffVerdict, wholeVerdict) {
			t.Fatalf("%s\nas a diff: %v\n%v\nas a file: %v\n%v", script, diffRows, diffVerdict, wholeRows, wholeVerdict)
		}
		for _, v := range diffVerdict.Violations {
			broken[v.Rule] = true
		}
	}
	if len(broken) != len(parsed.Rules()) {
		t.Errorf("the edits broke only %v", broken)
	}
}

func TestAChangeOfSchemaHidesNothingFromARule(t *testing.T) {
	const (
		approval = `changes: [insert, update], when: 'has(new.status) && new.status == "approved"'`
		area     = `outside: {layer: areas}`
		generate = `ALTER TABLE trees DROP status; ALTER TABLE trees ADD STATUS TEXT AS ('approved');`
		filled   = `UPDATE trees SET status = 'open';`
		reframe  = `INSERT INTO gpkg_spatial_ref_sys (srs_name, srs_id, organization, organization_coordsys_id, definition)
			VALUES ('grid', 9999, 'NONE', 9999, 'undefined'); UPDATE gpkg_geometry_columns SET srs_id = 9999;`
		shapes = `CREATE TABLE plots (fid INTEGER PRIMARY KEY, raw BLOB, geom POINT AS (raw));`
	)
	base := gpkgtest.New(t, gpkgtest.PointLayer("trees", "status TEXT"), "INSERT INTO trees (fid) VALUES (1);")
	for _, tc := range []struct{ name, rule, before, push, want string }{
		{"an empty field becomes generated", approval, "", generate, "is generated"},
		{"a filled field becomes generated", `changes: update, when: 'new["sta" + "tus"] == "approved"'`, filled, generate, "is generated"},
		{"a row is added beside a generated field", approval, generate, "INSERT INTO trees (fid) VALUES (2);", "is generated"},
		{"a field that no rule reads is generated", approval, "", "ALTER TABLE trees ADD twice INT AS (fid * 2);", ""},
		{"only the reference system changes", area, "", reframe, "may move every feature"},
		{"that of another layer changes", area + ", layers: poles", "", reframe, ""},
		{"a generated geometry is added", area, shapes, "INSERT INTO plots (raw) VALUES (MakePoint(1, 2));", "is generated"},
		{"a layer with rows gets a field", "changes: schema, when: layer.rows > 0", "", "ALTER TABLE trees ADD note TEXT;", "added to layer"},
	} {
		t.Run(tc.name, func(t *testing.T) {
			file := gpkgtest.Edit(t, base, "SELECT 1;"+tc.before)
			before, after := bytes.NewReader(file), bytes.NewReader(gpkgtest.Edit(t, file, tc.push))
			contents := policy.Facts(succeeds(diffcheck.Compare(t.Context(), before, after))(t), changedRows{t, before,
				func(layer string) iter.Seq2[diffcheck.RowChange, error] {
					return diffcheck.CompareRows(t.Context(), before, after, layer)
				}})
			parsed := succeeds(rules.Parse([]byte("version: 1\nrules: {name: r, require: owner, " + tc.rule + "}")))(t)
			verdict := succeeds(parsed.Judge(rules.Push{
				User: rules.User{Name: "ann", Role: rules.Writer}, Files: []rules.File{{Path: "a.gpkg", Change: rules.Replace, Contents: contents}},
			}))(t)
			if verdict.Admitted() != (tc.want == "") || !strings.Contains(verdict.Explain(), tc.want) {
				t.Errorf("got %q, want %q", verdict.Explain(), tc.want)
			}
		})
	}
}

type changedRows struct {
	t      *testing.T
	before diffcheck.Source
	rows   func(layer string) iter.Seq2[diffcheck.RowChange, error]
}

func (c changedRows) CountBefore(layer string) (int64, error) {
	return diffcheck.CountRows(c.t.Context(), c.before, layer)
}

func (c changedRows) Rows(layer string) iter.Seq2[diffcheck.RowChange, error] { return c.rows(layer) }
