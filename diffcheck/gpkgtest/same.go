package gpkgtest

import (
	"database/sql"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// AssertSame fails the test unless got is a sound database with the content of
// want: its schema, and the rows of every table by type and value, sequences and
// feature counts included. Index boxes may differ by float32 rounding, which
// varies among versions of SQLite.
func AssertSame(t testing.TB, got, want []byte) {
	t.Helper()
	gotDB := open(t, scratchCopy(t, got))
	defer gotDB.Close()
	wantDB := open(t, scratchCopy(t, want))
	defer wantDB.Close()

	if faults := queryRows(t, gotDB, "PRAGMA integrity_check"); faults[0][0] != "ok" {
		t.Errorf("integrity_check: %v", faults)
	}
	compare := func(what, query string, sameValue func(a, b any) bool) {
		t.Helper()
		got, want := queryRows(t, gotDB, query), queryRows(t, wantDB, query)
		if len(got) != len(want) {
			t.Errorf("%s has %d rows, want %d", what, len(got), len(want))
			return
		}
		for i := range got {
			if !slices.EqualFunc(got[i], want[i], sameValue) {
				t.Errorf("%s has the row %#v, want %#v", what, got[i], want[i])
				return
			}
		}
	}
	compare("the schema", "SELECT type, name, tbl_name, sql FROM sqlite_schema ORDER BY type, name", reflect.DeepEqual)

	// An R-tree's own tables are left out: their layout depends on the order of the edits.
	for _, table := range queryRows(t, wantDB, `
		SELECT name, type = 'virtual' AND name GLOB 'rtree_*' FROM pragma_table_list
		WHERE schema = 'main' AND type != 'view' AND name != 'sqlite_schema'
			AND NOT (type = 'shadow' AND name GLOB 'rtree_*')`) {
		name, sameValue := table[0].(string), reflect.DeepEqual
		if table[1] == int64(1) {
			sameValue = sameInFloat32
		}
		compare(name, selectStored(t, wantDB, name), sameValue)
	}
}

// selectStored returns a query for a table's values, unconverted and in a fixed order.
func selectStored(t testing.TB, db *sql.DB, table string) string {
	t.Helper()
	var columns []string
	for _, column := range queryRows(t, db, "SELECT name FROM pragma_table_info(?)", table) {
		columns = append(columns, "+"+quote(column[0].(string)))
	}
	return fmt.Sprintf("SELECT %[1]s FROM %[2]s ORDER BY %[1]s", strings.Join(columns, ", "), quote(table))
}

func quote(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }

func sameInFloat32(a, b any) bool {
	const fewSteps = 0x1p-21
	x, xReal := a.(float64)
	y, yReal := b.(float64)
	return a == b || xReal && yReal && math.Abs(x-y) <= fewSteps*min(math.Abs(x), math.Abs(y))
}
