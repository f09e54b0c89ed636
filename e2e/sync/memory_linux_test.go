package sync_test

import (
	"fmt"
	"net/http"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/e2e/harness"
	"fieldgate/e2e/testenv"
)

func TestStalledDownloadsHoldLittleAndHoldUpNobody(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w, files := s.NewWorkspace(t), harness.Files{"terrain.tif": harness.Noise(1, 9<<20)}
	p := w.NewProject(t, files)
	s.Restart() // without the memory that hashing passwords took
	file, archive := p.Raw("terrain.tif", "v1"), harness.FilesPage(p)+"/zip"

	harness.OpenUnreadDownloads(t, w.Owner, file, 10) // the first few get more
	before := harness.ProcessFigure(t, s, "status", "VmRSS") << 10
	harness.OpenUnreadDownloads(t, w.Owner, file, 40)
	harness.OpenUnreadDownloads(t, w.Owner.InBrowser(), archive, 40)
	harness.WantFiles(t, p.Download(t, "v1"), files)
	harness.WantFiles(t, harness.Unzip(t, w.Owner.InBrowser().Get(t, archive).OK().Body), files)
	if held := harness.ProcessFigure(t, s, "status", "VmRSS")<<10 - before; held > 40e6 && !testenv.Race {
		t.Errorf("80 stalled downloads hold %d MB", held/1e6)
	}
}

func TestThePythonClientSeesThatItsRequestIsTooLarge(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	p, d := w.NewProject(t, nil), w.Owner.NewDevice(t, harness.V2)
	failure := d.Fails(t, "post_zeros", "/v2/projects/"+p.ID+"/chunks", 4*harness.ChunkSize)
	if failure.Status != http.StatusRequestEntityTooLarge {
		t.Errorf("want 413, got %+v", failure)
	}
	harness.WantWords(t, failure.Detail, "limit of 10 MiB")
}

// BenchmarkLargestValue reports the memory that whole uploads take, with a value at the limit and one past it.
func BenchmarkLargestValue(b *testing.B) {
	for _, mib := range []int{31, 250} {
		b.Run(fmt.Sprint(mib, " MiB"), func(b *testing.B) {
			s, survey := harness.StartServer(b, harness.Config{}), harness.Survey(b)
			w := s.NewWorkspace(b)
			p := w.NewProject(b, harness.Files{"survey.gpkg": survey})
			for b.Loop() {
				file := gpkgtest.Edit(b, survey, fmt.Sprintf("UPDATE trees SET species = randomblob(%d) WHERE fid = 1", mib<<20))
				r := w.Owner.Push(b, p, harness.V2, harness.Replace("survey.gpkg", file))
				b.Logf("%d, peak %d MB: %.200s", r.Status, harness.ProcessFigure(b, s, "status", "VmHWM")/1e3, r.Body)
			}
		})
	}
}
