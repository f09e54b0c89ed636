package gpkgtest_test

import (
	"reflect"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
)

func TestEditsKeepTheIndexAndTheCount(t *testing.T) {
	file := gpkgtest.New(t, gpkgtest.PointLayer("old trees", "species TEXT"),
		`INSERT INTO "old trees" (geom) VALUES (MakePoint(1, 2)), (MakePoint(3, 4)), (MakePoint(5, 6.5)), (MakePoint(7, 8))`)
	file = gpkgtest.Edit(t, file, `
		UPDATE "old trees" SET geom = ? WHERE fid = 1;
		UPDATE "old trees" SET geom = NULL WHERE fid = 2;
		UPDATE "old trees" SET fid = 9 WHERE fid = 3;
		DELETE FROM "old trees" WHERE fid = 4`, gpkgtest.Point(14, 50))

	got := gpkgtest.Rows(t, file, `SELECT id, minx, maxy, feature_count FROM "rtree_old trees_geom", gpkg_ogr_contents ORDER BY id`)
	want := [][]any{{int64(1), 14.0, 50.0, int64(3)}, {int64(9), 5.0, 6.5, int64(3)}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// recorder notes a failure instead of failing.
type recorder struct {
	testing.TB
	failed bool
}

func (r *recorder) Errorf(string, ...any) { r.failed = true }

func TestAssertSameSeesEveryDifferenceButLayoutAndRounding(t *testing.T) {
	base := gpkgtest.New(t, gpkgtest.PointLayer("trees", "size", "seen DATETIME"),
		"INSERT INTO trees VALUES (1, MakePoint(14.1, 50.1), 1, '2026-01-01 00:00:00')")
	for script, differs := range map[string]bool{
		"PRAGMA page_size = 512; VACUUM":                     false,
		"UPDATE rtree_trees_geom SET maxx = maxx + 0.000001": false,
		"UPDATE rtree_trees_geom SET maxx = maxx + 0.0001":   true,
		"DELETE FROM rtree_trees_geom":                       true,
		"DELETE FROM rtree_trees_geom_rowid":                 true,
		"UPDATE trees SET size = 1.0":                        true,
		"UPDATE trees SET seen = '2026-01-01T00:00:00Z'":     true,
		"UPDATE sqlite_sequence SET seq = 5":                 true,
		"UPDATE gpkg_ogr_contents SET feature_count = 5":     true,
		"DROP TRIGGER rtree_trees_geom_insert":               true,
	} {
		r := recorder{TB: t}
		if gpkgtest.AssertSame(&r, gpkgtest.Edit(t, base, script), base); r.failed != differs {
			t.Errorf("%s: failed = %v, want %v", script, r.failed, differs)
		}
	}
}
