package sync_test

import (
	"io/fs"
	"path/filepath"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/e2e/harness"
	"fieldgate/e2e/testenv"
)

func TestOneFeatureOntoALargeGeoPackageCostsOnlyWhatChanged(t *testing.T) {
	t.Parallel()
	const kB, mB = 1000, 1000 * 1000
	survey := harness.Survey(t)
	large := gpkgtest.Edit(t, survey, `
		WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < 25000)
		INSERT INTO trees (geom, species) SELECT MakePoint(i % 160, i / 400), hex(zeroblob(1900)) FROM n`)
	if len(large) < 100*mB {
		t.Fatalf("the GeoPackage has only %d bytes", len(large))
	}
	diff := harness.StartGeodiff(t).Changeset(t, survey, "INSERT INTO trees VALUES (99999, MakePoint(14, 50), 'elm', 4)")
	s := harness.StartServer(t, harness.OnSQLite(harness.Config{}))
	w := s.NewWorkspace(t)
	u := w.NewUser(t, "editor")
	s.Restart() // hashing passwords has a peak of its own, which would hide that of the pushes
	p := w.NewProject(t, harness.Files{"survey.gpkg": large})

	stored, written := folderSize(t, s.Data), harness.ProcessFigure(t, s, "io", "wchar")
	u.Push(t, p, harness.V2, harness.Diff("survey.gpkg", diff)).OK()
	stored, written = folderSize(t, s.Data)-stored, harness.ProcessFigure(t, s, "io", "wchar")-written
	harness.WantRows(t, p.Download(t, "v2")["survey.gpkg"], "SELECT count(*), max(fid) FROM trees", "25004 99999")
	// This covers the first upload and the download too.
	peak := harness.ProcessFigure(t, s, "status", "VmHWM") << 10

	t.Logf("stored %d kB, wrote %d kB, held at most %d MB", stored/kB, written/kB, peak/mB)
	if stored >= 200*kB || written >= mB || peak >= 100*mB && !testenv.Race {
		t.Error("want under 200 kB stored, 1 MB written and 100 MB held")
	}
}

func folderSize(t *testing.T, dir string) (size int64) {
	t.Helper()
	err := filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			size += harness.Must(entry.Info())(t).Size()
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return size
}
