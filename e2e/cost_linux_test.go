package e2e

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/e2e/testenv"
)

func TestOneFeatureOntoALargeGeoPackageCostsOnlyWhatChanged(t *testing.T) {
	t.Parallel()
	const kB, mB = 1000, 1000 * 1000
	survey := Survey(t)
	large := gpkgtest.Edit(t, survey, `
		WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < 25000)
		INSERT INTO trees (geom, species) SELECT MakePoint(i % 160, i / 400), hex(zeroblob(1900)) FROM n`)
	if len(large) < 100*mB {
		t.Fatalf("the GeoPackage has only %d bytes", len(large))
	}
	diff := StartGeodiff(t).Changeset(t, survey, "INSERT INTO trees VALUES (99999, MakePoint(14, 50), 'elm', 4)")
	s := StartServer(t, OnSQLite(Config{}))
	w := s.NewWorkspace(t)
	u := w.NewUser(t, "editor")
	s.Restart() // hashing passwords has a peak of its own, which would hide that of the pushes
	p := w.NewProject(t, Files{"survey.gpkg": large})

	stored, written := folderSize(t, s.Data), processFigure(t, s, "io", "wchar")
	u.Push(t, p, V2, Diff("survey.gpkg", diff)).OK()
	stored, written = folderSize(t, s.Data)-stored, processFigure(t, s, "io", "wchar")-written
	WantRows(t, p.Download(t, "v2")["survey.gpkg"], "SELECT count(*), max(fid) FROM trees", "25004 99999")
	// This covers the first upload and the download too.
	peak := processFigure(t, s, "status", "VmHWM") << 10

	t.Logf("stored %d kB, wrote %d kB, held at most %d MB", stored/kB, written/kB, peak/mB)
	if stored >= 200*kB || written >= mB || peak >= 100*mB && !testenv.Race {
		t.Error("want under 200 kB stored, 1 MB written and 100 MB held")
	}
}

func folderSize(t *testing.T, dir string) (size int64) {
	t.Helper()
	err := filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			size += must(entry.Info())(t).Size()
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return size
}

// processFigure reads one of the kernel's figures about the server.
func processFigure(t testing.TB, s *Server, file, name string) int64 {
	t.Helper()
	text := must(os.ReadFile(fmt.Sprintf("/proc/%d/%s", s.PID(), file)))(t)
	figure := regexp.MustCompile(name + `:\s+(\d+)`).FindSubmatch(text)
	if figure == nil {
		t.Fatalf("no %s in %s", name, text)
	}
	return must(strconv.ParseInt(string(figure[1]), 10, 64))(t)
}
