package diffcheck_test

import (
	"bytes"
	"fmt"
	"testing"

	"fieldgate/diffcheck"
	"fieldgate/diffcheck/changeset"
	"fieldgate/diffcheck/gpkgtest"
)

const benchRows = 100_000

// benchLayer returns a GeoPackage with benchRows indexed points.
func benchLayer(b *testing.B) []byte {
	return gpkgtest.Edit(b, gpkgtest.New(b, gpkgtest.PointLayer("trees", "species TEXT", "height REAL")), `
		WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ?)
		INSERT INTO trees SELECT i, MakePoint(i % 317 / 100.0, i / 317 / 100.0), 'oak', 10 FROM n`, benchRows)
}

func BenchmarkApply(b *testing.B) {
	base := bytes.NewReader(benchLayer(b))
	trees := &changeset.Table{Name: "trees", Key: []bool{true, false, false, false}}
	const unset = changeset.Undefined
	insert := func(i int64) changeset.Entry {
		point := gpkgtest.Point(float64(i%100)/32, float64(i/100)/32)
		return changeset.Entry{Table: trees, Op: changeset.Insert, New: []any{benchRows + i, point, "lime", 2.5}}
	}
	update := func(i int64) changeset.Entry {
		return changeset.Entry{
			Table: trees, Op: changeset.Update, Old: []any{i, unset, "oak", unset}, New: []any{unset, unset, "lime", unset},
		}
	}
	for _, tc := range []struct {
		rows  int64
		entry func(int64) changeset.Entry
	}{{1, insert}, {10_000, insert}, {10_000, update}} {
		b.Run(fmt.Sprint(tc.entry(0).Op, " ", tc.rows), func(b *testing.B) {
			var diff bytes.Buffer
			w := changeset.NewWriter(&diff)
			for i := range tc.rows {
				if err := w.Write(tc.entry(i + 1)); err != nil {
					b.Fatal(err)
				}
			}
			if err := w.Flush(); err != nil {
				b.Fatal(err)
			}
			b.ReportAllocs()
			for b.Loop() {
				result, err := diffcheck.Apply(b.Context(), base, bytes.NewReader(diff.Bytes()))
				if err != nil {
					b.Fatal(err)
				}
				result.Close()
			}
		})
	}
}

func BenchmarkCompare(b *testing.B) {
	base := benchLayer(b)
	for _, rows := range []int64{1, benchRows} {
		b.Run(fmt.Sprint("update ", rows), func(b *testing.B) {
			edited := gpkgtest.Edit(b, base, "UPDATE trees SET species = 'lime' WHERE fid <= ?", rows)
			b.SetBytes(int64(len(edited)))
			b.ReportAllocs()
			for b.Loop() {
				report, err := diffcheck.Compare(b.Context(), bytes.NewReader(base), bytes.NewReader(edited))
				if err != nil || len(report.Layers) != 1 || report.Layers[0].Updates.Count != rows {
					b.Fatalf("%+v, %v", report, err)
				}
			}
		})
	}
}
