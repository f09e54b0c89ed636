package sync_test

import (
	"bytes"
	"fmt"
	"net/http"
	"strconv"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/e2e/harness"
)

func TestAnyRangeOfAnyVersionIsServed(t *testing.T) {
	t.Parallel()
	raster, survey := harness.Noise(1, harness.ChunkSize+1000), harness.Survey(t)
	diff := harness.StartGeodiff(t).Changeset(t, survey, harness.InsertTree("elm", 4))
	harness.EachStore(t, func(t *testing.T, s *harness.Server) {
		w := s.NewWorkspace(t)
		p := w.NewProject(t, harness.Files{"ortho.tif": raster, "survey.gpkg": survey})
		w.Owner.Push(t, p, harness.V2, harness.Diff("survey.gpkg", diff)).OK()
		w.Owner.Push(t, p, harness.V2, harness.Replace("ortho.tif", []byte("newer")), harness.Remove("survey.gpkg")).OK()
		ranged := func(path string, first, last int) *harness.Reply {
			return w.Owner.With("Range", fmt.Sprintf("bytes=%d-%d", first, last)).Get(t, p.Raw(path, "v2"))
		}

		// The raster did not change in v2, and the survey is a patch on v1.
		for path, whole := range (harness.Files{"ortho.tif": raster, "survey.gpkg": p.Download(t, "v2")["survey.gpkg"]}) {
			size := len(whole)
			for _, span := range [][2]int{{0, 0}, {4000, 9000}, {size - 2000, size - 500}, {size - 1, size - 1}, {1, 100 << 20}} {
				first, last := span[0], min(span[1], size-1)
				r := ranged(path, span[0], span[1]).Want(http.StatusPartialContent)
				if !bytes.Equal(r.Body, whole[first:last+1]) {
					t.Errorf("%s %v: got %d bytes that are not that range", path, span, len(r.Body))
				}
				if r.Header.Get("Content-Length") != strconv.Itoa(last+1-first) ||
					r.Header.Get("Content-Range") != fmt.Sprintf("bytes %d-%d/%d", first, last, size) ||
					r.Header.Get("Cache-Control") != "no-store, no-transform" {
					t.Errorf("%s %v: got the headers %v", path, span, r.Header)
				}
			}
			// The Python client's last range can start at or past the end, and it gives up on a 416.
			for _, first := range []int{size, size + 1} {
				if r := ranged(path, first, first+100<<20).Want(http.StatusOK); len(r.Body) > 0 {
					t.Errorf("%s from %d: got %d bytes, want none", path, first, len(r.Body))
				}
			}
		}
		for _, missing := range [][2]string{{"survey.gpkg", "v3"}, {"ortho.tif", "v0"}, {"ortho.tif", "v4"}, {"../ortho.tif", "v1"}} {
			w.Owner.Get(t, p.Raw(missing[0], missing[1])).Fails(http.StatusNotFound)
		}
	})
}

func TestEveryVersionOfALongChainOfDiffsIsTrueAfterARestart(t *testing.T) {
	t.Parallel()
	geodiff, copies, diffs := harness.StartGeodiff(t), [][]byte{harness.Survey(t)}, [][]byte{}
	for i := range 40 {
		// The long names make the file grow, and the deletes free pages for later diffs to use.
		sql := harness.InsertTree("elm", i) + fmt.Sprintf(`UPDATE trees SET species = hex(zeroblob(%d)) WHERE fid = %d;
			DELETE FROM trees WHERE fid = %d AND fid %% 3 = 0`, 100*i, i+4, i)
		diffs = append(diffs, geodiff.Changeset(t, copies[i], sql))
		copies = append(copies, gpkgtest.Edit(t, copies[i], sql))
	}
	harness.EachStore(t, func(t *testing.T, s *harness.Server) {
		w := s.NewWorkspace(t)
		p := w.NewProject(t, harness.Files{"survey.gpkg": copies[0]})
		for i, diff := range diffs {
			w.Owner.Push(t, p, []harness.Protocol{harness.V1, harness.V2}[i%2], harness.Diff("survey.gpkg", diff)).OK()
		}
		s.Restart()
		for i, edited := range copies {
			gpkgtest.AssertSame(t, p.Download(t, fmt.Sprint("v", i+1))["survey.gpkg"], edited)
		}
	})
}

func TestACrashLosesNoVersionSessionOrUpload(t *testing.T) {
	t.Parallel()
	harness.EachStore(t, func(t *testing.T, s *harness.Server) {
		w := s.NewWorkspace(t)
		u := w.NewUser(t, "guest")
		harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
			p := w.NewProject(t, harness.Files{"a.txt": []byte("a")})
			p.Grant(t, u, "editor")
			push := u.NewPush(t, p, over, harness.Add("b.txt", []byte("b")))
			push.Start().OK()
			push.Upload().OK()
			s.Kill()
			s.Start()
			push.Finish().OK()
			harness.WantFiles(t, p.Download(t, "v2"), harness.Files{"a.txt": []byte("a"), "b.txt": []byte("b")})
		})
	})
}
