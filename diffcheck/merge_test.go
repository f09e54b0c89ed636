package diffcheck

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"

	"fieldgate/diffcheck/changeset"
)

func TestDiffsAreNotMergedUnlessTheResultIsProven(t *testing.T) {
	type entries = []changeset.Entry
	retag := func(id any, from, to string) changeset.Entry {
		return updateIn("t", record(id, from), record(unset, to))
	}
	const tags = "CREATE TABLE t (id INTEGER PRIMARY KEY, tag TEXT UNIQUE); INSERT INTO t VALUES (1, 'a'), (2, 'b');"
	for _, tc := range []struct {
		name, schema, reason string
		steps                entries
	}{
		{"a swap of unique values", tags, "UNIQUE", entries{retag(1, "a", "spare"), retag(2, "b", "a"), retag(1, "spare", "b")}},
		{"one key in two spellings", tags, "other rows", entries{retag(1, "a", "x"), retag("1", "x", "y"), retag(1, "y", "x")}},
		{"an update of a key", tags, "changes a key", entries{updateIn("t", record(1, unset), record(3, unset)), retag(3, "a", "c")}},
		{
			"a cascade whose cause is undone",
			tags + "CREATE TABLE child (id INTEGER PRIMARY KEY, t REFERENCES t ON DELETE CASCADE); INSERT INTO child VALUES (1, 1)",
			"other rows", entries{deleteFrom("t", 1, "a"), insertInto("t", 1, "a")},
		},
		{
			"a row replaced by one that is gone", strings.Replace(tags, "UNIQUE", "UNIQUE ON CONFLICT REPLACE", 1),
			"other rows", entries{insertInto("t", 3, "a"), deleteFrom("t", 3, "a")},
		},
	} {
		t.Run(tc.name, func(t *testing.T) {
			before := plainFile(t, tc.schema)
			after, diffs := before, []Source{}
			for _, step := range tc.steps {
				after, _ = patch(t, after, step)
				diffs = append(diffs, diffOf(t, step))
			}
			_, err := Merge(t.Context(), bytes.NewReader(before), bytes.NewReader(after), diffs...)
			if !errors.Is(err, ErrNoChangeset) || !strings.Contains(err.Error(), tc.reason) {
				t.Errorf("got %v, want ErrNoChangeset for %q", err, tc.reason)
			}
		})
	}
}

func TestConcatRefusesEntriesThatCannotFollowEachOther(t *testing.T) {
	insert, remove := insertInto("t", 1, "a"), deleteFrom("t", 1, "a")
	update := updateIn("t", record(1, "a"), record(unset, "b"))
	for _, pair := range [][2]changeset.Entry{
		{insert, insert}, {update, insert}, {remove, update}, {remove, remove}, {insert, insertInto("t", 2, "a", "wider")},
	} {
		if err := changeset.Concat(io.Discard, diffOf(t, pair[0]), diffOf(t, pair[1])); !errors.Is(err, changeset.ErrNoSequence) {
			t.Errorf("%s, then %s: got %v", pair[0].Op, pair[1].Op, err)
		}
	}
}
