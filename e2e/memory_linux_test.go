package e2e

import (
	"fmt"
	"net"
	"net/http"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/e2e/testenv"
)

// stallDownloads asks for a path that many times, and reads no more than each reply's first byte.
func stallDownloads(t testing.TB, u *User, path string, count int) {
	t.Helper()
	for range count {
		request := must(http.NewRequestWithContext(t.Context(), http.MethodGet, u.URL+path, nil))(t)
		request.Header = u.Header
		conn := must(new(net.Dialer).DialContext(t.Context(), "tcp", request.URL.Host))(t)
		t.Cleanup(func() { conn.Close() })
		if err := request.Write(conn); err != nil {
			t.Fatal(err)
		}
		must(conn.Read(make([]byte, 1)))(t)
	}
}

func TestStalledDownloadsHoldLittleAndHoldUpNobody(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	w, files := s.NewWorkspace(t), Files{"terrain.tif": noise(1, 9<<20)}
	p := w.NewProject(t, files)
	s.Restart() // without the memory that hashing passwords took
	file, archive := p.Raw("terrain.tif", "v1"), filesPage(p)+"/zip"

	stallDownloads(t, w.Owner, file, 10) // the first few get more
	before := processFigure(t, s, "status", "VmRSS") << 10
	stallDownloads(t, w.Owner, file, 40)
	stallDownloads(t, w.Owner.InBrowser(), archive, 40)
	wantFiles(t, p.Download(t, "v1"), files)
	wantFiles(t, unzip(t, w.Owner.InBrowser().Get(t, archive).OK().Body), files)
	if held := processFigure(t, s, "status", "VmRSS")<<10 - before; held > 40e6 && !testenv.Race {
		t.Errorf("80 stalled downloads hold %d MB", held/1e6)
	}
}

func TestThePythonClientSeesThatItsRequestIsTooLarge(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	p, d := w.NewProject(t, nil), w.Owner.NewDevice(t, V2)
	failure := d.Fails(t, "post_zeros", "/v2/projects/"+p.ID+"/chunks", 4*ChunkSize)
	if failure.Status != http.StatusRequestEntityTooLarge {
		t.Errorf("want 413, got %+v", failure)
	}
	WantWords(t, failure.Detail, "limit of 10 MiB")
}

// BenchmarkLargestValue reports the memory that whole uploads take, with a value at the limit and one past it.
func BenchmarkLargestValue(b *testing.B) {
	for _, mib := range []int{31, 250} {
		b.Run(fmt.Sprint(mib, " MiB"), func(b *testing.B) {
			s, survey := StartServer(b, Config{}), Survey(b)
			w := s.NewWorkspace(b)
			p := w.NewProject(b, Files{"survey.gpkg": survey})
			for b.Loop() {
				file := gpkgtest.Edit(b, survey, fmt.Sprintf("UPDATE trees SET species = randomblob(%d) WHERE fid = 1", mib<<20))
				r := w.Owner.Push(b, p, V2, Replace("survey.gpkg", file))
				b.Logf("%d, peak %d MB: %.200s", r.Status, processFigure(b, s, "status", "VmHWM")/1e3, r.Body)
			}
		})
	}
}
