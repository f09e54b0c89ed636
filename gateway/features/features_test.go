package features_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"fieldgate/diffcheck"
	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/gateway/features"
	"fieldgate/storage/blob"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/content"
)

// fixture is a store with a survey of three trees, and the bytes of an edit to it.
type fixture struct {
	features.Store
	t             *testing.T
	before, after []byte
	old           contentdb.Content
}

func newFixture(t *testing.T) *fixture {
	t.Parallel()
	f := &fixture{t: t}
	var err error
	f.Catalog, err = catalog.Open(t.Context(), filepath.Join(t.TempDir(), "catalog.db"), time.Now)
	f.ok(err)
	blobs, err := blob.OpenFolder(t.TempDir())
	f.ok(err)
	f.Contents, err = content.NewStore(content.Config{Blobs: blobs, Record: func(ctx context.Context, b content.Blob) error {
		return f.Catalog.Write(ctx, func(tx *catalog.Tx) error { return contentdb.AddBlob(tx, b) })
	}})
	f.ok(err)
	t.Cleanup(func() { f.ok(errors.Join(f.Contents.Close(), f.Catalog.Close())) })
	f.before = gpkgtest.New(t, gpkgtest.PointLayer("trees", "name TEXT"), `INSERT INTO trees (name) VALUES ('oak'), ('ash'), ('elm');
		CREATE TABLE plots (site TEXT, n INT, area REAL, PRIMARY KEY (site, n)); INSERT INTO plots VALUES ('a', 1, 2.5), ('a', 2, 4)`)
	f.after = gpkgtest.Edit(t, f.before, `UPDATE trees SET name = 'yew' WHERE fid = 1; DELETE FROM trees WHERE fid = 2;
		INSERT INTO trees (name) VALUES ('fir')`)
	f.old = f.store(f.before)
	return f
}

func (f *fixture) ok(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

func (f *fixture) store(file []byte) contentdb.Content {
	b, err := f.Contents.Put(f.t.Context(), bytes.NewReader(file))
	f.ok(err)
	recipe := contentdb.Recipe{Content: contentdb.NewContent(b.Size, b.SHA1), Blobs: []content.Blob{b}}
	f.ok(f.Catalog.Write(f.t.Context(), func(tx *catalog.Tx) error { return contentdb.AddContent(tx, recipe) }))
	return recipe.Content
}

// diff returns the changeset of the edit.
func (f *fixture) diff() []byte {
	derived, err := diffcheck.Derive(f.t.Context(), bytes.NewReader(f.before), bytes.NewReader(f.after))
	f.ok(err)
	defer derived.Close()
	diff, err := io.ReadAll(io.NewSectionReader(derived, 0, derived.Size()))
	f.ok(err)
	return diff
}

func (f *fixture) apply() *diffcheck.Result {
	result, err := diffcheck.Apply(f.t.Context(), bytes.NewReader(f.before), bytes.NewReader(f.diff()))
	f.ok(err)
	f.t.Cleanup(func() { f.ok(result.Close()) })
	return result
}

func (f *fixture) reader(fresh ...contentdb.Recipe) *features.Reader {
	r := f.NewReader(f.t.Context(), fresh...)
	f.t.Cleanup(r.Close)
	return r
}

func (f *fixture) wantRows(rows iter.Seq2[diffcheck.Row, error], want ...string) {
	f.t.Helper()
	var got []string
	for row, err := range rows {
		f.ok(err)
		got = append(got, fmt.Sprint(row.Values))
	}
	if !slices.Equal(got, want) {
		f.t.Errorf("got the rows %q, want %q", got, want)
	}
}

func TestADatabaseGivesItsLayersItsRowsAndARowByKey(t *testing.T) {
	f := newFixture(t)
	d := f.reader().Database(f.old)
	layers, err := d.Layers()
	f.ok(err)
	count, err := d.Count("trees")
	if err != nil || count != 3 || len(layers) != 2 || layers[0].Name != "plots" || layers[1].Geometry.CRS != "EPSG:4326" {
		t.Errorf("got %d trees, the layers %+v and %v", count, layers, err)
	}
	f.wantRows(d.Rows("trees"), "[1 <nil> oak]", "[2 <nil> ash]", "[3 <nil> elm]")
	f.wantRows(d.Find("trees", []any{int64(3)}, []any{int64(9)}, []any{int64(1)}), "[3 <nil> elm]", "[1 <nil> oak]")
	f.wantRows(d.Find("plots", []any{"a", int64(2)}, []any{"a"}), "[a 2 4]")
	f.wantRows(d.Rows("shrubs"))
	f.wantRows(f.reader().Database(contentdb.Content{}).Rows("trees"))
	for _, err := range d.Rows("trees") {
		if err != nil {
			t.Fatal(err)
		}
		break // a stream that went on would panic
	}
}

func TestAContentCanBeReadBeforeTheCatalogHasIt(t *testing.T) {
	f := newFixture(t)
	result := f.apply()
	patch, err := f.Contents.PutPatch(t.Context(), result, result.Size(), result.PageSize(), result.Pages())
	f.ok(err)
	fresh := contentdb.Recipe{
		Content: contentdb.NewContent(result.Size(), ""), Parent: f.old.ID, Generation: 1, Blobs: []content.Blob{patch},
	}
	f.wantRows(f.reader(fresh).Database(fresh.Content).Rows("trees"), "[1 <nil> yew]", "[3 <nil> elm]", "[4 <nil> fir]")
}

func TestChangedRowsAreTheSameByComparisonByDiffAndByAnOpenResult(t *testing.T) {
	f := newFixture(t)
	unstored := contentdb.NewContent(1, "") // reading it would fail
	open := f.reader().Between(unstored, unstored, unstored)
	open.Applied = f.apply()
	for way, changes := range map[string]*features.Changes{
		"comparison":  f.reader().Between(f.old, f.store(f.after), contentdb.Content{}),
		"diff":        f.reader().Between(f.old, unstored, f.store(f.diff())),
		"open result": open,
	} {
		var got []string
		for row, err := range changes.Rows("trees") {
			f.ok(err)
			got = append(got, fmt.Sprint(row.Old, row.New))
		}
		if want := []string{"[1 <nil> oak] [1 <nil> yew]", "[2 <nil> ash] []", "[] [4 <nil> fir]"}; !slices.Equal(got, want) {
			t.Errorf("by %s: got %q, want %q", way, got, want)
		}
	}
}

func TestEntriesNameTheirFieldsAlsoAcrossAChangeOfSchema(t *testing.T) {
	f := newFixture(t)
	widened := gpkgtest.Edit(t, f.before, `ALTER TABLE trees ADD height REAL; UPDATE trees SET height = 7 WHERE fid = 3`)
	for want, changes := range map[string]*features.Changes{
		"update name [undefined undefined yew]; delete name []; insert name [4 <nil> fir]; ": f.reader().Between(f.old, f.store(f.after), f.store(f.diff())),
		"update height [undefined undefined undefined 7]; ":                                  f.reader().Between(f.old, f.store(widened), contentdb.Content{}),
	} {
		got := ""
		f.ok(changes.EachEntry([]diffcheck.LayerChange{{Name: "trees"}}, func(e features.Entry) error {
			got += fmt.Sprintf("%s %s %v; ", e.Op, e.Layer.Fields[len(e.Layer.Fields)-1].Name, e.New)
			return nil
		}))
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestADamagedFileIsAnErrorUnlessItIsToBeSkipped(t *testing.T) {
	f := newFixture(t)
	for name, file := range map[string][]byte{"text": []byte("no database"), "cut short": f.before[:len(f.before)/2]} {
		damaged := f.store(file)
		if _, err := f.reader().Database(damaged).Layers(); !diffcheck.IsFault(err) {
			t.Errorf("%s: got %v, want a fault", name, err)
		}
		r := f.reader()
		r.SkipDamaged = true
		layers, err := r.Database(damaged).Layers()
		f.ok(err)
		report, err := r.Between(damaged, f.old, contentdb.Content{}).Report()
		f.ok(err)
		if len(layers) > 0 || len(report.Layers) != 2 || report.Layers[1].Inserts.Count != 3 {
			t.Errorf("%s: got the layers %v and the report %+v, want all rows to be new", name, layers, report)
		}
	}
}
