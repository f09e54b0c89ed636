package sync_test

import (
	"fmt"
	"net/http"
	"path/filepath"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/e2e/harness"
)

// localized puts what the server lacks into a file: a collation of Android for RTRIM, and pow for nullif.
func localized(t *testing.T, file []byte) []byte {
	t.Helper()
	return gpkgtest.Edit(t, file, `PRAGMA writable_schema = ON;
		UPDATE sqlite_master SET sql = replace(replace(sql, 'RTRIM', 'LOCALIZED'), 'nullif(', 'pow(')`)
}

func TestADiffIsDerivedOnlyWhereTheClientsGeodiffCanUseIt(t *testing.T) {
	t.Parallel()
	w, geodiff := harness.StartServer(t, harness.Config{}).NewWorkspace(t), harness.StartGeodiff(t)
	const table = "CREATE TABLE t (id INTEGER PRIMARY KEY, v TEXT"
	wide := func(name string, fields int) string {
		sql := "CREATE TABLE " + name + " (id INTEGER PRIMARY KEY, v TEXT"
		for i := range fields - 2 {
			sql += fmt.Sprint(", c", i)
		}
		return sql + ");"
	}
	view := func(query string) string { return table + "); CREATE VIEW w AS " + query }
	for name, schema := range map[string]string{
		"strict": table + ") STRICT", "generated": table + ", g REAL AS (nullif(id, 2)))",
		"strict elsewhere": table + "); CREATE TABLE u (a INT) STRICT",
		"333 fields":       wide("t", 333), "334 fields": wide("t", 334),
		"997 fields elsewhere": wide("t", 2) + wide("u", 997), "998 fields elsewhere": wide("t", 2) + wide("u", 998),
		"collation":           table + " COLLATE RTRIM)",
		"collation elsewhere": table + "); CREATE TABLE u (id INTEGER PRIMARY KEY, a COLLATE RTRIM)",
		"keyless collation":   table + "); CREATE TABLE u (a COLLATE RTRIM)",
		"collated index":      table + "); CREATE INDEX i ON t (v COLLATE RTRIM)",
		"old function":        table + " CHECK (length(v)))", "new function": table + " CHECK (iif(v, 1, 1)))",
		"new function in an index": table + "); CREATE INDEX i ON t (concat(v, id))",
		"spatial function":         table + " CHECK (ST_MinX(NULL) IS NULL))",
		"words as names":           table + ", strict, generated, nulls, c DEFAULT (CAST(1 AS TEXT)), s REFERENCES sign (id)); CREATE TABLE sign (id INTEGER PRIMARY KEY)",
		"old view":                 view("SELECT iif(1, 2, 3), sum(id) FILTER (WHERE v) OVER (ORDER BY id) FROM t LEFT JOIN (SELECT 1 ORDER BY 1)"),
		"nulls last":               view("SELECT v FROM t ORDER BY v NULLS LAST"),
		"filter":                   view("SELECT count(*) FILTER (WHERE v) FROM t"),
		"right join":               view("SELECT v FROM t RIGHT JOIN (SELECT 1)"),
		"arrow":                    view("SELECT v ->> 'a' FROM t"),
		"distinct from":            view("SELECT v IS DISTINCT FROM 1 FROM t"),
		"materialized":             view("WITH x AS MATERIALIZED (SELECT 1) SELECT * FROM x"),
		"old trigger":              table + "); CREATE TRIGGER r AFTER DELETE ON t BEGIN UPDATE t SET v = (SELECT v FROM t); SELECT 1 FROM t; END",
		"update from":              table + "); CREATE TRIGGER r AFTER DELETE ON t BEGIN UPDATE t SET v = 1 FROM (SELECT 1); END",
	} {
		t.Run(name, func(t *testing.T) {
			plain := gpkgtest.New(t, schema, "INSERT INTO t (id, v) VALUES (1, 'a')")
			before, after := localized(t, plain), localized(t, gpkgtest.Edit(t, plain, "UPDATE t SET v = 'b'"))
			dir := t.TempDir()
			old, edited, diff := filepath.Join(dir, "old"), filepath.Join(dir, "edited"), filepath.Join(dir, "diff")
			harness.WriteFile(t, old, before)
			harness.WriteFile(t, edited, after)
			refusal := geodiff.Try("create_changeset", old, edited, diff)
			if refusal == nil {
				refusal = geodiff.Try("apply_changeset", old, diff)
			}

			p := w.NewProject(t, harness.Files{"a.gpkg": before})
			w.Owner.Push(t, p, harness.V2, harness.Replace("a.gpkg", after)).OK()
			harness.WantFiles(t, p.Download(t, "v2"), harness.Files{"a.gpkg": after})
			if derived := p.Info(t, "since=v2").File(t, "a.gpkg").History["v2"].Diff != nil; derived != (refusal == nil) {
				t.Errorf("a diff was derived: %t, and geodiff says: %v", derived, refusal)
			}
		})
	}
}

func TestRulesJudgeTheRowsOfAFileWithUnknownFunctionsAndCollations(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	plain := gpkgtest.New(t, "CREATE TABLE t (id INTEGER PRIMARY KEY, name TEXT COLLATE RTRIM UNIQUE, v INT, g REAL AS (nullif(v, 2)))")
	p := w.NewProject(t, harness.Files{"a.gpkg": localized(t, plain)})
	w.Owner.Do(t, http.MethodPut, "/v2/projects/"+p.ID+"/rules", harness.Object{"source": `version: 1
rules:
  - {name: positive, layers: [t], changes: [insert], when: new.v < 0, require: nobody}
`, "base": 0}).OK()
	with := func(v int) harness.Change {
		return harness.Replace("a.gpkg", localized(t, gpkgtest.Edit(t, plain, "INSERT INTO t (name, v) VALUES ('a', ?)", v)))
	}
	w.Owner.Push(t, p, harness.V2, with(-1)).Refused("positive")
	w.Owner.Push(t, p, harness.V2, with(1)).OK()
}
