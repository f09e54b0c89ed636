package diffcheck

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
)

// respelled changes a file's definitions to use what only another program's SQLite has.
func respelled(t *testing.T, file []byte, from, to string) []byte {
	t.Helper()
	return gpkgtest.Edit(t, file, "PRAGMA writable_schema = ON; UPDATE sqlite_master SET sql = replace(sql, ?, ?)", from, to)
}

func TestAFileWithUnknownFunctionsOrCollationsIsCheckedAndCompared(t *testing.T) {
	for _, tc := range []struct{ definition, from, to string }{
		{"(id INTEGER PRIMARY KEY, v, g REAL AS (max(v, 2)))", "max(", "pow("},
		{"(id INTEGER PRIMARY KEY, v, g REAL NOT NULL AS (abs(v)))", "abs(", `"ST_Area" (`},
		{"(id INTEGER PRIMARY KEY, v, g REAL AS (abs(v)) STORED)", "abs(", "ST_Area("},
		{"(id INTEGER PRIMARY KEY, v, g INT AS (v GLOB 'a'))", " GLOB 'a'", " REGEXP 'a'"},
		{"(id INTEGER PRIMARY KEY, v, g INT AS (v < 'a' COLLATE RTRIM))", "RTRIM", "'de_DE'"},
		{"(id INTEGER PRIMARY KEY, v CHECK (abs(v) > 0), d TEXT DEFAULT (abs(1) * NULL))", "abs(", "ST_Area("},
		{"(id INTEGER PRIMARY KEY, v); CREATE INDEX i ON t (abs(v)) WHERE abs(id)", "abs(", "ST_MinX("},
		{"(id INTEGER PRIMARY KEY, v COLLATE RTRIM UNIQUE)", "RTRIM", "LOCALIZED"},
		{"(id INTEGER PRIMARY KEY, v); CREATE INDEX i ON t (v COLLATE RTRIM)", "RTRIM", "UNICODE"},
		{"(id TEXT COLLATE RTRIM PRIMARY KEY, v) WITHOUT ROWID", "RTRIM", "LOCALIZED"},
	} {
		t.Run(tc.definition, func(t *testing.T) {
			plain := plainFile(t, "PRAGMA page_size = 512; CREATE TABLE t "+tc.definition+"; INSERT INTO t (id, v) VALUES (1, 1), (2, 2)")
			before := respelled(t, plain, tc.from, tc.to)
			after := respelled(t, gpkgtest.Edit(t, plain, "UPDATE t SET v = 3 WHERE id = 2"), tc.from, tc.to)
			if err := Check(t.Context(), bytes.NewReader(after)); err != nil {
				t.Fatal(err)
			}
			wantLayers(t, compared(t, before, after), LayerChange{Name: "t", Updates: touching(1, "v")})

			damaged := slices.Clone(after)
			damaged[512] = 0xff // the kind of the table's page
			wantError[*InvalidError](t, Check(t.Context(), bytes.NewReader(damaged)), "damaged")
		})
	}
}

func TestADamagedRowIsFoundBehindManyHarmlessFindings(t *testing.T) {
	file := respelled(t, plainFile(t, `CREATE TABLE t (id INTEGER PRIMARY KEY, v, g NOT NULL AS (abs(id)));
		WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 150) INSERT INTO t (v) SELECT i FROM n;
		INSERT INTO t (v) VALUES ('last')`), "abs(", "ST_Area(")
	file[bytes.Index(file, []byte("last"))-1] = 0x7f // a text that is longer than its row
	wantError[*InvalidError](t, Check(t.Context(), bytes.NewReader(file)), "damaged")
}

func TestADiffMeetsTheSpatialChecksAndIndexesThatGeodiffRuns(t *testing.T) {
	base := gpkgtest.New(t, gpkgtest.PointLayer("trees", "species TEXT CHECK (NOT ST_IsEmpty(geom) AND ST_MinY(geom) > 0)"),
		"CREATE INDEX by_x ON trees (ST_MaxX(geom))")
	patched, _ := patch(t, base, insertInto("trees", 1, gpkgtest.Point(3, 4), "oak"), insertInto("trees", 2, nil, "ash"))
	if found := gpkgtest.Rows(t, patched, "PRAGMA integrity_check"); found[0][0] != "ok" {
		t.Errorf("the index is out of step: %v", found)
	}
	_, err := Apply(t.Context(), bytes.NewReader(base), diffOf(t, insertInto("trees", 1, gpkgtest.Point(3, -4), "oak")))
	wantError[*ConflictError](t, err, "CHECK constraint failed")
}

func TestNoDiffIsAppliedWithAGuessAtAFunctionOrACollation(t *testing.T) {
	plain := plainFile(t, "CREATE TABLE t (id INTEGER PRIMARY KEY, v); CREATE INDEX i ON t (hex(v) COLLATE RTRIM)")
	for from, to := range map[string]string{"hex(": "ST_Area(", "RTRIM": "LOCALIZED"} {
		_, err := Apply(t.Context(), bytes.NewReader(respelled(t, plain, from, to)), diffOf(t, insertInto("t", 1, "a")))
		wantError[*ConflictError](t, err, strings.TrimSuffix(to, "("), "upload the whole file")
	}
}
