package rules_test

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"testing"

	"fieldgate/rules"
)

func deletions(n int) (rows []rules.Row) {
	for fid := range int64(n) {
		rows = append(rows, tree(values(fid, "a", nil), nil))
	}
	return rows
}

// The sums are those of the waivers that the first release stored for these pushes.
func TestAStoredWaiverStillMatchesItsPush(t *testing.T) {
	policy := rules.Default().Tighten(rules.Project, load(t, `version: 1
rules:
  - {name: keep, changes: delete, require: owner}
  - {name: status, changes: update, fields: status, require: owner}
  - {name: tall, changes: insert, when: new.height > 9, require: owner}
  - {name: note, changes: insert, mode: warn, require: owner}`))
	edits := treePush(
		tree(values(1, "a", 1.0), values(1, "b", 1.0)), tree(values(2, "a", 1.0), values(2, "a", 2.0)),
		tree(nil, values(3, "a", 10.0)), tree(nil, values(4, "a", 1.0)), tree(nil, values(5, "a", nil)),
	)
	for name, tc := range map[string]struct {
		push rules.Push
		want string
	}{
		"files":        {pushBy(rules.Editor, file(rules.Replace, "A.qgs"), file(rules.Remove, "b.gpkg")), "a233c9fc421ad66f"},
		"rows":         {edits, "952f0dc36026a527"},
		"unknown rows": {pushBy(rules.Editor, edited(rules.Diff, "a.gpkg", updated("trees", "status"))), "70dbea4a925009a4"},
		"20,000 rows":  {treePush(deletions(20_000)...), "d7b0ce2f6d7e8e22"},
		"20,001 rows":  {treePush(deletions(20_001)...), "6fe363bc4b748ddb"},
	} {
		if got := fmt.Sprintf("%.8x", sha256.Sum256(must(policy.Judge(tc.push)).Waiver)); got != tc.want {
			t.Errorf("%s: the waiver's sum is %s, want %s", name, got, tc.want)
		}
	}
}

func TestAViolationNamesItsRowsByKey(t *testing.T) {
	policy := load(t, "version: 1\nrules: [{name: status, fields: status, require: owner}]")
	other := tree(values(2, "a", 1.0), values(2, "a", 2.0))
	found := must(policy.Judge(treePush(tree(values(1, "a", 1.0), values(1, "b", 1.0)), other))).Violations
	if len(found) != 1 || !slices.Equal(found[0].RowKeys, []string{"fid 1"}) || found[0].Selects()(other) {
		t.Errorf("found %+v, want the row whose status changed", found)
	}
}

func TestAVerdictOnVeryManyRowsStaysSmallAndSelectsThemAll(t *testing.T) {
	rows := deletions(30_000)
	verdict := must(load(t, "version: 1\nrules: [{name: keep, changes: delete, require: owner}]").Judge(treePush(rows...)))
	v := verdict.Violations[0]
	if len(verdict.Waiver) != 16 || v.RowKeys != nil || !v.Selects()(rows[len(rows)-1]) {
		t.Errorf("the waiver has %d bytes, and the violation %d keys", len(verdict.Waiver), len(v.RowKeys))
	}
}

func TestADryRunReadsNoRowsForAWaiver(t *testing.T) {
	push := treePush(deletions(1)...)
	push.DryRun = true
	push.Files[0].Contents.Layers[0].Changes = func(func(rules.Row, error) bool) { t.Error("the rows were read") }
	verdict := must(load(t, "version: 1\nrules: [{name: keep, changes: delete, require: owner}]").Judge(push))
	if verdict.Admitted() || len(verdict.Waiver) > 0 {
		t.Errorf("the verdict is %+v", verdict)
	}
}
