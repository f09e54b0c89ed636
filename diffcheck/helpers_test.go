package diffcheck

import (
	"bytes"
	"errors"
	"io"
	"reflect"
	"strings"
	"testing"

	"fieldgate/diffcheck/changeset"
	"fieldgate/diffcheck/gpkgtest"
)

var unset = changeset.Undefined

// treeFile has a layer trees(fid, geom, species, height) with two features.
func treeFile(t *testing.T, scripts ...string) []byte {
	t.Helper()
	return gpkgtest.New(t, append([]string{
		gpkgtest.PointLayer("trees", "species TEXT", "height REAL"),
		"INSERT INTO trees VALUES (1, MakePoint(1, 1), 'oak', 10), (2, MakePoint(2, 2), 'ash', NULL)",
	}, scripts...)...)
}

// plainFile is an SQLite file that is no GeoPackage.
func plainFile(t *testing.T, script string) []byte {
	t.Helper()
	return gpkgtest.Edit(t, nil, script)
}

// keyedByFirst describes a table whose key is its first column.
func keyedByFirst(name string, columns int) *changeset.Table {
	key := make([]bool, columns)
	key[0] = true
	return &changeset.Table{Name: name, Key: key}
}

func insertInto(table string, values ...any) changeset.Entry {
	return changeset.Entry{Table: keyedByFirst(table, len(values)), Op: changeset.Insert, New: record(values...)}
}

func deleteFrom(table string, values ...any) changeset.Entry {
	return changeset.Entry{Table: keyedByFirst(table, len(values)), Op: changeset.Delete, Old: record(values...)}
}

func updateIn(table string, before, after []any) changeset.Entry {
	return changeset.Entry{Table: keyedByFirst(table, len(before)), Op: changeset.Update, Old: before, New: after}
}

func record(values ...any) []any {
	for i, v := range values {
		if n, ok := v.(int); ok {
			values[i] = int64(n)
		}
	}
	return values
}

func diffOf(t *testing.T, entries ...changeset.Entry) *bytes.Reader {
	t.Helper()
	var diff bytes.Buffer
	w := changeset.NewWriter(&diff)
	for _, entry := range entries {
		if err := w.Write(entry); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Flush(); err != nil {
		t.Fatal(err)
	}
	return bytes.NewReader(diff.Bytes())
}

// patch applies entries. It also checks that the written pages make the patched
// file out of the base, and that comparing the two tells the same story.
func patch(t *testing.T, base []byte, entries ...changeset.Entry) ([]byte, Report) {
	t.Helper()
	result, err := Apply(t.Context(), bytes.NewReader(base), diffOf(t, entries...))
	if err != nil {
		t.Fatal(err)
	}
	defer result.Close()
	patched, err := io.ReadAll(io.NewSectionReader(result, 0, result.Size()))
	if err != nil {
		t.Fatal(err)
	}
	rebuilt := make([]byte, len(patched))
	copy(rebuilt, base)
	for _, page := range result.Pages() {
		at := int(page-1) * result.PageSize()
		copy(rebuilt[at:], patched[at:at+result.PageSize()])
	}
	if !bytes.Equal(rebuilt, patched) {
		t.Error("the base and the written pages do not make the patched file")
	}
	wantLayers(t, compared(t, base, patched), result.Report.Layers...)
	return patched, result.Report
}

func compared(t *testing.T, before, after []byte) Report {
	t.Helper()
	report, err := Compare(t.Context(), bytes.NewReader(before), bytes.NewReader(after))
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func touching(count int64, fields ...string) Tally { return Tally{Count: count, Fields: fields} }

func wantLayers(t *testing.T, report Report, want ...LayerChange) {
	t.Helper()
	if !reflect.DeepEqual(report.Layers, want) {
		t.Errorf("layers:\n got %+v\nwant %+v", report.Layers, want)
	}
}

func wantError[E error](t *testing.T, err error, words ...string) {
	t.Helper()
	if _, ok := errors.AsType[E](err); !ok {
		t.Fatalf("got %T (%v), want %T", err, err, *new(E))
	}
	for _, w := range words {
		if !strings.Contains(err.Error(), w) {
			t.Errorf("%q does not say %q", err, w)
		}
	}
}
