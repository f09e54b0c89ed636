package sync_test

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"fieldgate/e2e/harness"
)

func TestJSONIsCompressedOnRequestAndDownloadsNever(t *testing.T) {
	t.Parallel()
	w, survey := harness.StartServer(t, harness.Config{}).NewWorkspace(t), harness.Survey(t)
	files := harness.Files{"survey.gpkg": survey, "list.json": []byte("[" + string(bytes.Repeat([]byte("0,"), 5000)) + "0]")}
	for i := range 20 {
		files[fmt.Sprint(i, ".txt")] = []byte("text")
	}
	p := w.NewProject(t, files)
	diff := harness.StartGeodiff(t).Changeset(t, survey, "UPDATE trees SET species = hex(zeroblob(5000))")
	w.Owner.Push(t, p, harness.V2, harness.Diff("survey.gpkg", diff)).OK()
	asking, plain := w.Owner.With("Accept-Encoding", "gzip"), w.Owner.With("Accept-Encoding", "identity")

	for _, route := range []string{"/v1/project/" + p.Path(), "/v2/projects/" + p.ID + "/delta?since=v0", changesetRoute(p)} {
		packed, whole := asking.Get(t, route).OK(), plain.Get(t, route).OK()
		if packed.Header.Get("Content-Encoding") != "gzip" || whole.Header.Get("Content-Encoding") != "" ||
			len(packed.Body) > len(whole.Body)/2 {
			t.Fatalf("%s: got %d bytes with %v on request, and else %d with %v", route, len(packed.Body), packed.Header,
				len(whole.Body), whole.Header)
		}
		if unpacked := harness.Must(io.ReadAll(harness.Must(gzip.NewReader(bytes.NewReader(packed.Body)))(t)))(t); !bytes.Equal(unpacked, whole.Body) {
			t.Errorf("%s unpacks to %.200s, want %.200s", route, unpacked, whole.Body)
		}
	}
	for route, want := range map[string][]byte{
		p.Raw("list.json", "v1"):                  files["list.json"],
		p.Raw("survey.gpkg", "v1"):                survey,
		p.Raw("survey.gpkg", "v2") + "&diff=true": diff,
		"/v2/projects/" + p.ID + "/raw/diff?file=" + p.Head(t).File(t, "survey.gpkg").Diff.Path: diff,
	} {
		r := asking.Get(t, route).OK()
		if !bytes.Equal(r.Body, want) || r.Header.Get("Content-Encoding") != "" ||
			r.Header.Get("Content-Length") != strconv.Itoa(len(want)) {
			t.Errorf("%s: got %d bytes with %v, want the %d stored", route, len(r.Body), r.Header, len(want))
		}
	}
}

func changesetRoute(p *harness.Project) string {
	return "/v1/resource/changesets/" + p.Path() + "/v2?path=survey.gpkg"
}

func TestAJSONStreamThatBreaksOffDoesNotLookWhole(t *testing.T) {
	t.Parallel()
	s, survey := harness.StartServer(t, harness.Config{}), harness.Survey(t)
	w := s.NewWorkspace(t)
	p := w.NewProject(t, harness.Files{"survey.gpkg": survey})
	diff := harness.StartGeodiff(t).Changeset(t, survey,
		`WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < 2000)
		INSERT INTO trees (species) SELECT hex(zeroblob(500)) FROM n`)
	w.Owner.Push(t, p, harness.V2, harness.Diff("survey.gpkg", diff)).OK()
	for _, blob := range harness.Must(filepath.Glob(filepath.Join(s.Data, "blobs", "*", "*")))(t) {
		if bytes.Equal(harness.Must(os.ReadFile(blob))(t), diff) {
			if err := os.Remove(blob); err != nil {
				t.Fatal(err)
			}
			harness.WriteFile(t, blob, diff[:len(diff)-1])
		}
	}

	response := w.Owner.StartGet(t, s.URL+changesetRoute(p)) // asks for gzip, and unpacks it
	defer response.Body.Close()
	body, _ := io.ReadAll(response.Body) // a broken connection would do as well
	if response.StatusCode != http.StatusOK || !response.Uncompressed || len(body) == 0 {
		t.Fatalf("want the start of a compressed list, got %s with %.200s", response.Status, body)
	}
	if json.Valid(body) {
		t.Errorf("the %d bytes look like the whole list", len(body))
	}
}
