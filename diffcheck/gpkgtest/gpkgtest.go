// Package gpkgtest makes, edits and reads real GeoPackages with plain SQL. It is
// for Fieldgate's own tests only. A file is a []byte, and no call changes one:
//
//	base := gpkgtest.New(t, gpkgtest.PointLayer("trees", "species TEXT"))
//	next := gpkgtest.Edit(t, base, "INSERT INTO trees (geom, species) VALUES (MakePoint(14, 50), 'oak')")
//	rows := gpkgtest.Rows(t, next, "SELECT fid, species FROM trees")
package gpkgtest

import (
	"database/sql"
	_ "embed"
	"encoding/binary"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mattn/go-sqlite3"

	"fieldgate/diffcheck/geometry"
)

var (
	//go:embed empty.sql
	emptySQL string
	//go:embed layer.sql
	layerSQL string
)

// New returns an empty GeoPackage after running the scripts on it.
func New(t testing.TB, scripts ...string) []byte {
	t.Helper()
	return Edit(t, nil, emptySQL+strings.Join(scripts, ";\n"))
}

// PointLayer returns the script that adds a layer of WGS 84 points with a spatial
// index and a feature count. Its columns are fid, geom and then the fields, each
// written as in CREATE TABLE. The name must hold no quotes.
func PointLayer(name string, fields ...string) string {
	var columns strings.Builder
	for _, field := range fields {
		columns.WriteString(", " + field)
	}
	return strings.NewReplacer("{name}", name, "{fields}", columns.String(), "{type}", "POINT").Replace(layerSQL)
}

// Point returns the geometry value of a WGS 84 point. In SQL it is MakePoint(x, y).
func Point(x, y float64) []byte {
	le := binary.LittleEndian
	b := le.AppendUint32([]byte{'G', 'P', 0, 1}, 4326)
	b = le.AppendUint32(append(b, 1), 1)
	return le.AppendUint64(le.AppendUint64(b, math.Float64bits(x)), math.Float64bits(y))
}

// Edit returns file as it is after the script. Its triggers run, and keep the
// index and the counts. As in GDAL, foreign keys are not enforced.
func Edit(t testing.TB, file []byte, script string, args ...any) []byte {
	t.Helper()
	path := scratchCopy(t, file)
	EditFile(t, path, script, args...)
	edited, err := os.ReadFile(path)
	must(t, err)
	return edited
}

// EditFile is Edit in place, for a file too large to hold in memory.
func EditFile(t testing.TB, path, script string, args ...any) {
	t.Helper()
	db := open(t, path)
	_, err := db.Exec(script, args...)
	must(t, errors.Join(err, db.Close()))
}

// Rows returns the answer to a query as nil, int64, float64, string and []byte.
// The driver converts columns declared as a date or a boolean: select +column
// for what is stored.
func Rows(t testing.TB, file []byte, query string, args ...any) [][]any {
	t.Helper()
	db := open(t, scratchCopy(t, file))
	defer db.Close()
	return queryRows(t, db, query, args...)
}

func queryRows(t testing.TB, db *sql.DB, query string, args ...any) (all [][]any) {
	t.Helper()
	rows, err := db.Query(query, args...)
	must(t, err)
	defer rows.Close()
	columns, err := rows.Columns()
	must(t, err)
	for rows.Next() {
		row, targets := make([]any, len(columns)), make([]any, len(columns))
		for i := range row {
			targets[i] = &row[i]
		}
		must(t, rows.Scan(targets...))
		all = append(all, row)
	}
	must(t, rows.Err())
	return all
}

func scratchCopy(t testing.TB, file []byte) (path string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "scratch.gpkg")
	must(t, os.WriteFile(path, file, 0o600))
	return path
}

func open(t testing.TB, path string) *sql.DB {
	t.Helper()
	db, err := sql.Open(driverName, path+"?_synchronous=OFF")
	must(t, err)
	return db
}

const driverName = "gpkgtest"

func init() { sql.Register(driverName, &sqlite3.SQLiteDriver{ConnectHook: addFunctions}) }

func addFunctions(conn *sqlite3.SQLiteConn) (err error) {
	for name, function := range map[string]any{
		"MakePoint":  func(x, y any) []byte { return Point(number(x), number(y)) },
		"ST_IsEmpty": ofGeometry(func(_ geometry.Box, empty bool) any { return empty }),
		"ST_MinX":    ofGeometry(func(b geometry.Box, _ bool) any { return b.MinX }),
		"ST_MaxX":    ofGeometry(func(b geometry.Box, _ bool) any { return b.MaxX }),
		"ST_MinY":    ofGeometry(func(b geometry.Box, _ bool) any { return b.MinY }),
		"ST_MaxY":    ofGeometry(func(b geometry.Box, _ bool) any { return b.MaxY }),
	} {
		err = errors.Join(err, conn.RegisterFunc(name, function, true))
	}
	return err
}

func ofGeometry(pick func(box geometry.Box, empty bool) any) func(any) (any, error) {
	return func(value any) (any, error) {
		blob, _ := value.([]byte)
		if blob == nil {
			return nil, nil
		}
		box, empty, err := geometry.Envelope(blob)
		return pick(box, empty), err
	}
}

func number(value any) float64 {
	if n, ok := value.(int64); ok {
		return float64(n)
	}
	return value.(float64)
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("gpkgtest: %v", err)
	}
}
