package diffcheck

import (
	"bytes"
	"errors"
	"io"
	"reflect"
	"strings"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
)

const visits = "CREATE TABLE visits (id INTEGER PRIMARY KEY, at DATETIME); INSERT INTO visits VALUES (1, '2026-05-01T09:00:00.500Z')"

func TestADerivedChangesetHoldsJustWhatChanged(t *testing.T) {
	before := treeFile(t, visits, "CREATE TABLE notes (text TEXT); INSERT INTO notes VALUES ('keyless')")
	visitAt := func(at string) *bytes.Reader {
		return diffOf(t, updateIn("visits", record(1, "2026-05-01T09:00:00.500Z"), record(unset, at)))
	}
	for edit, want := range map[string]*bytes.Reader{
		"VACUUM": diffOf(t),
		"CREATE INDEX by_species ON trees (species)":           diffOf(t),
		"UPDATE visits SET at = '2026-05-01 11:00:00.5+02:00'": diffOf(t),
		// The same moment, but not to SQLite: later diffs fit only the copies that have this spelling.
		"UPDATE visits SET at = '2026-05-01T09:00:00,5Z'":      visitAt("2026-05-01T09:00:00,5Z"),
		"UPDATE visits SET at = '2026-05-01T9:00:00.5Z'":       visitAt("2026-05-01T9:00:00.5Z"),
		"UPDATE visits SET at = '2026-05-02T00:00:00.5+15:00'": visitAt("2026-05-02T00:00:00.5+15:00"),
		"UPDATE trees SET height = 11 WHERE fid = 1; UPDATE trees SET fid = 3 WHERE fid = 2": diffOf(t,
			updateIn("trees", record(1, unset, unset, 10.0), record(unset, unset, unset, 11.0)),
			deleteFrom("trees", 2, gpkgtest.Point(2, 2), "ash", nil),
			insertInto("trees", 3, gpkgtest.Point(2, 2), "ash", nil)),
	} {
		t.Run(edit, func(t *testing.T) {
			after := gpkgtest.Edit(t, before, edit)
			diff, err := Derive(t.Context(), bytes.NewReader(before), bytes.NewReader(after))
			if err != nil {
				t.Fatal(err)
			}
			defer diff.Close()
			got, _ := io.ReadAll(io.NewSectionReader(diff, 0, diff.Size()))
			if want, _ := io.ReadAll(want); !bytes.Equal(got, want) {
				t.Errorf("got %x, want %x", got, want)
			}
			if want := compared(t, before, after); !reflect.DeepEqual(diff.Report, want) {
				t.Errorf("Derive reports %+v, Compare %+v", diff.Report, want)
			}
		})
	}
}

func TestNoChangesetIsDerivedThatWouldLeaveADeviceWithOtherContent(t *testing.T) {
	const family = `CREATE TABLE z_parents (id INTEGER PRIMARY KEY); INSERT INTO z_parents VALUES (1);
		CREATE TABLE children (id INTEGER PRIMARY KEY, parent REFERENCES z_parents ON DELETE CASCADE); INSERT INTO children VALUES (1, 1)`
	for _, tc := range []struct{ name, setUp, edit, reason string }{
		{"a new field", "", "ALTER TABLE trees ADD girth REAL", "girth"},
		{"a new view", "", "CREATE VIEW tall AS SELECT 1", "tall"},
		{"new statistics", "", "ANALYZE", "geodiff refuses"},
		{"a new title", "", "UPDATE gpkg_contents SET identifier = 'Trees'", "gpkg_contents"},
		{"a keyless table", "CREATE TABLE notes (text)", "INSERT INTO notes VALUES (1)", "no primary key"},
		{"a table that geodiff skips", "CREATE TABLE rtree_notes (id INTEGER PRIMARY KEY)", "INSERT INTO rtree_notes VALUES (1)", "internal"},
		{"a NULL key", "CREATE TABLE codes (code TEXT PRIMARY KEY)", "INSERT INTO codes VALUES (NULL)", "NULL"},
		{"a retyped key", "CREATE TABLE codes (code PRIMARY KEY); INSERT INTO codes VALUES (1)", "UPDATE codes SET code = 1.0", "may not see"},
		{"less than a millisecond", visits, "UPDATE visits SET at = '2026-05-01T09:00:00.5001Z'", "may not see"},
		{"an unreadable time", visits + "; UPDATE visits SET at = NULL", "UPDATE visits SET at = 'soon'", "may not see"},
		{
			"letter case that the field ignores", "ALTER TABLE trees ADD tag TEXT COLLATE NOCASE DEFAULT 'a'",
			"UPDATE trees SET tag = 'A'", "may not see",
		},
		{"text with a NUL", "", "UPDATE trees SET species = 'red' || char(0) || 'oak'", "other rows"},
		{"a cascade that the writer did not run", family, "DELETE FROM z_parents", "other rows"},
		{
			"swapped unique values", "CREATE UNIQUE INDEX one_each ON trees (species)",
			"UPDATE trees SET species = fid; UPDATE trees SET species = iif(fid = 1, 'ash', 'oak')", "UNIQUE",
		},
		{
			"a trigger that geodiff runs", "CREATE TRIGGER rtree_grow AFTER DELETE ON trees BEGIN UPDATE trees SET height = height + 1; END",
			"DELETE FROM trees WHERE fid = 2", "rtree_grow",
		},
	} {
		t.Run(tc.name, func(t *testing.T) {
			before := treeFile(t, tc.setUp)
			_, err := Derive(t.Context(), bytes.NewReader(before), bytes.NewReader(gpkgtest.Edit(t, before, tc.edit)))
			if !errors.Is(err, ErrNoChangeset) || !strings.Contains(err.Error(), tc.reason) {
				t.Errorf("got %v, want ErrNoChangeset with %q", err, tc.reason)
			}
		})
	}
}
