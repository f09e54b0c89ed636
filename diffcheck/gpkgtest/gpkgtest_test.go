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
