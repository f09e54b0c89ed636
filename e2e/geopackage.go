package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
)

// Survey returns a small GeoPackage: the layer trees (fid, geom, species, height) with
// three features, and QGIS's settings tables, empty. Package gpkgtest edits it.
func Survey(t testing.TB) []byte {
	t.Helper()
	return gpkgtest.New(t,
		gpkgtest.PointLayer("trees", "species TEXT", "height INTEGER"),
		plant("oak", 10)+plant("ash", 20)+plant("fir", 30),
		"CREATE TABLE layer_styles (id INTEGER PRIMARY KEY AUTOINCREMENT, styleName TEXT, styleQML TEXT)",
		"CREATE TABLE qgis_projects (name TEXT PRIMARY KEY, metadata BLOB, content BLOB)")
}

// plant returns the statement that adds a tree to the survey.
func plant(species string, height int) string {
	return fmt.Sprintf("INSERT INTO trees (geom, species, height) VALUES (MakePoint(14, 50 + %[2]d / 100.0), '%[1]s', %[2]d);", species, height)
}

// Edit runs SQL on a GeoPackage of the device's project.
func (d *Device) Edit(t testing.TB, path, sql string) {
	t.Helper()
	d.Write(t, path, gpkgtest.Edit(t, must(os.ReadFile(d.Path(path)))(t), sql))
}

// Rows returns the answer to a query, each row as its values between spaces.
func Rows(t testing.TB, file []byte, query string) []string {
	t.Helper()
	var rows []string
	for _, row := range gpkgtest.Rows(t, file, query) {
		rows = append(rows, strings.TrimSuffix(fmt.Sprintln(row...), "\n"))
	}
	return rows
}

// WantRows wants a query to give these rows, written as Rows does.
func WantRows(t testing.TB, file []byte, query string, want ...string) {
	t.Helper()
	if got := Rows(t, file, query); !slices.Equal(got, want) {
		t.Errorf("%s:\ngot  %q\nwant %q", query, got, want)
	}
}

// Geodiff makes changesets with the library that the clients use.
type Geodiff struct{ python *python }

// StartGeodiff runs pygeodiff until the test ends.
func StartGeodiff(t testing.TB) Geodiff {
	t.Helper()
	return Geodiff{startPython(t)}
}

// Changeset returns the diff that a client would push after running sql on its copy of base.
func (g Geodiff) Changeset(t testing.TB, base []byte, sql string) []byte {
	t.Helper()
	dir := t.TempDir()
	before, after, diff := filepath.Join(dir, "before.gpkg"), filepath.Join(dir, "after.gpkg"), filepath.Join(dir, "diff")
	writeFile(t, before, base)
	writeFile(t, after, gpkgtest.Edit(t, base, sql))
	must(g.python.call("create_changeset", before, after, diff))(t)
	return must(os.ReadFile(diff))(t)
}

// Apply returns what a client makes of its copy of base when it pulls the changesets.
func (g Geodiff) Apply(t testing.TB, base []byte, changesets ...[]byte) []byte {
	t.Helper()
	dir := t.TempDir()
	file, diff := filepath.Join(dir, "file.gpkg"), filepath.Join(dir, "diff")
	writeFile(t, file, base)
	for _, changeset := range changesets {
		writeFile(t, diff, changeset)
		must(g.python.call("apply_changeset", file, diff))(t)
	}
	return must(os.ReadFile(file))(t)
}
