package diffcheck

import (
	"bytes"
	"context"
	"errors"
	"iter"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
)

func collect(t *testing.T, rows iter.Seq2[RowChange, error]) (all []RowChange) {
	t.Helper()
	for row, err := range rows {
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, row)
	}
	return all
}

// wantSameRows wants both routes to give the rows that the report counts.
func wantSameRows(t *testing.T, base, whole Source, result *Result) {
	t.Helper()
	for _, l := range result.Report.Layers {
		applied, compared := collect(t, result.Rows(t.Context(), l.Name)), collect(t, CompareRows(t.Context(), base, whole, l.Name))
		if want := l.Inserts.Count + l.Updates.Count + l.Deletes.Count; int64(len(applied)) != want || !reflect.DeepEqual(applied, compared) {
			t.Errorf("layer %s, with %d changes:\n  diff %v\n whole %v", l.Name, want, applied, compared)
		}
	}
}

func TestADiffAndItsWholeFileGiveTheSameRows(t *testing.T) {
	load := func(path string) Source {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		return bytes.NewReader(data)
	}
	base := load("../testdata/survey.gpkg")
	diffs, _ := filepath.Glob("../testdata/diff-*.diff")
	if len(diffs) == 0 {
		t.Fatal("no fixtures")
	}
	for _, path := range diffs {
		result, err := Apply(t.Context(), base, load(path))
		if err != nil || len(result.Report.Layers) == 0 {
			t.Fatalf("%s changed nothing: %v", path, err)
		}
		wantSameRows(t, base, load(strings.TrimSuffix(path, ".diff")+".gpkg"), result)
		_ = result.Close()
	}
}

func TestRowsAreWholeAndSayWhatIsTouched(t *testing.T) {
	base := bytes.NewReader(treeFile(t))
	result, err := Apply(t.Context(), base, diffOf(t,
		updateIn("trees", record(1, gpkgtest.Point(1, 1), unset, unset), record(unset, gpkgtest.Point(5, 5), unset, unset)),
		deleteFrom("trees", 2, gpkgtest.Point(2, 2), "ash", nil),
		insertInto("trees", 3, nil, "elm", 4.5)))
	if err != nil {
		t.Fatal(err)
	}
	defer result.Close()
	got := collect(t, result.Rows(t.Context(), "trees"))
	c := got[0].Columns
	want := []RowChange{
		{c, record(1, gpkgtest.Point(1, 1), "oak", 10.0), record(1, gpkgtest.Point(5, 5), "oak", 10.0), []bool{false, true, false, false}, true},
		{c, record(2, gpkgtest.Point(2, 2), "ash", nil), nil, []bool{true, true, true, false}, false},
		{c, nil, record(3, nil, "elm", 4.5), []bool{true, false, true, true}, false},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %v\nwant %v", got, want)
	}
	if g := c.NewGeometry; strings.Join(c.Names, " ") != "fid geom species height" || !reflect.DeepEqual(c.Key, []int{0}) ||
		g.Index != 1 || g.SRSID != 4326 || g.CRS != "EPSG:4326" {
		t.Errorf("columns %+v with geometry %+v", c, g)
	}
	if rows := collect(t, result.Rows(t.Context(), "benches")); rows != nil {
		t.Errorf("a layer that does not exist has the rows %v", rows)
	}
}

func TestRowsFollowCascadesIntoAnyKindOfTable(t *testing.T) {
	base := bytes.NewReader(plainFile(t, `CREATE TABLE plots (id INTEGER PRIMARY KEY);
		CREATE TABLE keyless (plot REFERENCES plots ON DELETE CASCADE, note);
		CREATE TABLE named (a TEXT, b BLOB, plot REFERENCES plots ON DELETE SET NULL, PRIMARY KEY (a, b)) WITHOUT ROWID;
		INSERT INTO plots VALUES (1), (2);
		INSERT INTO keyless VALUES (1, 'x'), (1, 'x'), (2, 'y');
		INSERT INTO named VALUES ('p', x'', 1), ('p', x'01', 2)`))
	result, err := Apply(t.Context(), base, diffOf(t, deleteFrom("plots", 1)))
	if err != nil || len(result.Report.Layers) != 3 {
		t.Fatalf("%+v, %v", result, err)
	}
	defer result.Close()
	wantSameRows(t, base, result, result)
}

func TestRowsAreComparedAcrossSchemasAndAbsentFiles(t *testing.T) {
	before := bytes.NewReader(treeFile(t))
	after := bytes.NewReader(treeFile(t, "ALTER TABLE trees ADD note TEXT; UPDATE trees SET note = 'x' WHERE fid = 2"))
	rows := collect(t, CompareRows(t.Context(), before, after, "trees"))
	if len(rows) != 1 || rows[0].Columns.Names[4] != "note" || rows[0].Old[4] != nil || rows[0].New[4] != "x" {
		t.Errorf("a new field gives %v", rows)
	}
	if rows := collect(t, CompareRows(t.Context(), nil, before, "trees")); len(rows) != 2 || rows[0].Old != nil || rows[0].Columns.OldGeometry != nil {
		t.Errorf("a new file gives %v", rows)
	}
	if rows := collect(t, CompareRows(t.Context(), before, nil, "trees")); len(rows) != 2 || rows[0].New != nil {
		t.Errorf("a removed file gives %v", rows)
	}
}

func TestAStreamOfRowsStopsWhenToldAndEndsWithItsError(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	rows := CompareRows(ctx, nil, bytes.NewReader(treeFile(t)), "trees")
	for _, err := range rows {
		if err != nil {
			t.Fatal(err)
		}
		cancel()
		break // the runtime panics if anything more is yielded
	}
	var last error
	for _, last = range rows {
		continue
	}
	if !errors.Is(last, context.Canceled) {
		t.Errorf("a cancelled stream ends with %v", last)
	}
}
