package dashboard_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"html"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"fieldgate/e2e/harness"
)

var rowLink = regexp.MustCompile(`<td><a href="([^"]+)"[^>]*>([^<]+)</a>`)

// listing returns the names on a Files page in their order, and where each leads.
func listing(t *testing.T, u *harness.User, path string) (names []string, links map[string]string) {
	t.Helper()
	links = map[string]string{}
	for _, match := range rowLink.FindAllStringSubmatch(string(u.Get(t, path).OK().Body), -1) {
		name := html.UnescapeString(match[2])
		names, links[name] = append(names, name), html.UnescapeString(match[1])
	}
	return names, links
}

func TestFilesAreBrowsedByFolderAtAnyVersionAndOnlyEverDownloaded(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	const odd = " a & b #1 100%+ž.html"
	files := harness.Files{odd: []byte("<b>first</b>"), "R&D/deep/x.txt": []byte("x"), "R&D.txt": nil}
	for i := range 60 {
		files[fmt.Sprintf("photos/%02d.jpg", i)] = nil
	}
	p := w.NewProject(t, files)
	w.Owner.Push(t, p, harness.V2, harness.Replace(odd, []byte("second")), harness.Remove("R&D/deep/x.txt")).OK()
	visitor := s.Anonymous().InBrowser()
	visitor.Get(t, harness.FilesPage(p)).Want(http.StatusSeeOther)
	w.Owner.Do(t, http.MethodPut, "/v1/project/"+p.Path(), harness.Object{"access": harness.Object{"public": true}}).OK()

	wantNames := func(path string, want ...string) map[string]string {
		t.Helper()
		names, links := listing(t, visitor, path)
		if !slices.Equal(names, want) {
			t.Fatalf("%s lists %q, want %q", path, names, want)
		}
		return links
	}
	latest := wantNames(harness.FilesPage(p), "photos/", odd, "R&D.txt")
	first := wantNames(harness.FilesPage(p)+"?version=v1", "R&D/", "photos/", odd, "R&D.txt")
	deep := wantNames(wantNames(first["R&D/"], "deep/")["deep/"], "x.txt")
	for link, want := range map[string]string{latest[odd]: "second", first[odd]: "<b>first</b>", deep["x.txt"]: "x"} {
		got := visitor.Get(t, link).OK()
		if string(got.Body) != want || got.Header.Get("Content-Type") != "application/octet-stream" ||
			!strings.HasPrefix(got.Header.Get("Content-Disposition"), "attachment") {
			t.Errorf("%s gives %q with %v, want %q as a download", link, got.Body, got.Header, want)
		}
	}
	if names, _ := listing(t, visitor, latest["photos/"]+"&page=2"); len(names) != 10 || names[0] != "50.jpg" {
		t.Errorf("the second page lists %q", names)
	}
	if page := visitor.Get(t, harness.FilesPage(p)).Body; bytes.Contains(page, []byte("/upload")) ||
		bytes.Contains(page, []byte("/remove")) {
		t.Error("a visitor is offered changes")
	}
	harness.WantWords(t, visitor.Get(t, latest["photos/"]+"&page=9").Want(http.StatusSeeOther).Header.Get("Location"),
		"folder=photos&page=2")
	harness.WantPage(t, visitor.Get(t, harness.FilesPage(p)+"?folder=nowhere"), http.StatusOK, "no files here")
	harness.WantPage(t, visitor.Get(t, harness.FilesPage(p)+"?version=v3"), http.StatusNotFound, "no version v3")
	harness.WantPage(t, visitor.Get(t, harness.FilesPage(p)+"?version=last"), http.StatusBadRequest, "not a version")
	harness.WantPage(t, visitor.Get(t, harness.FilesPage(p)+"/download?path=R%26D/deep/x.txt"), http.StatusNotFound, "no file")
}

func TestAZipHoldsAProjectOrAFolderAndNeverLooksWholeWhenItIsNot(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	photo, last := harness.Noise(1, 300_000), harness.Noise(2, 123_456)
	p := w.NewProject(t, harness.Files{"survey.gpkg": harness.Survey(t), "fotky/dub ž.jpg": photo, "fotky/old/empty": nil, "fotky2.txt": nil, "z.bin": last})
	harness.PushTrees(t, p, 10, "elm")
	u, zipOf := w.Owner.InBrowser(), harness.FilesPage(p)+"/zip"
	harness.WantFiles(t, harness.Unzip(t, u.Get(t, zipOf).OK().Body), p.Download(t, "v2"))
	harness.WantFiles(t, harness.Unzip(t, u.Get(t, zipOf+"?version=v1").OK().Body), p.Download(t, "v1"))
	harness.WantFiles(t, harness.Unzip(t, u.Get(t, zipOf+"?folder=fotky").OK().Body),
		harness.Files{"dub ž.jpg": photo, "old/empty": nil})
	harness.WantPage(t, u.Get(t, zipOf+"?folder=nowhere"), http.StatusNotFound, "no files here")

	lose := func(data []byte) {
		s.Stop()
		defer s.Start()
		err := filepath.WalkDir(s.Data, func(path string, d fs.DirEntry, err error) error {
			if err == nil && !d.IsDir() && bytes.Equal(harness.Must(os.ReadFile(path))(t), data) {
				return os.Remove(path)
			}
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	lose(last)
	response := u.StartGet(t, s.URL+zipOf)
	defer response.Body.Close()
	part, err := io.ReadAll(response.Body)
	if response.StatusCode != http.StatusOK || err == nil {
		t.Errorf("with its last file lost, the archive came as %s and ended with %v", response.Status, err)
	}
	if _, err := zip.NewReader(bytes.NewReader(part), int64(len(part))); err == nil {
		t.Error("the part that came opens as an archive")
	}

	lose(photo)
	if got := u.Get(t, zipOf); got.Status < http.StatusInternalServerError || got.Header.Get("Content-Disposition") != "" {
		t.Errorf("with its first file lost: %v", got)
	}
}

func TestAnUploadIsJudgedLikeASyncAndOverwritesNothingUnseen(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	editor, survey := w.NewUser(t, "editor"), harness.Survey(t)
	p := w.NewProject(t, harness.Files{"survey.gpkg": survey, "map.qgs": []byte("map")})
	harness.PushTrees(t, p, 10, "elm")

	// The page showed v1, and v2 touched neither file.
	large := harness.Noise(1, harness.ChunkSize+1)
	harness.UploadInForm(t, editor, p, "base=v1&folder=new/scans", harness.Files{"large.tif": large, "empty.txt": nil},
		false).Want(http.StatusSeeOther)
	want := p.Download(t, "v2")
	want["new/scans/large.tif"], want["new/scans/empty.txt"] = large, nil
	harness.WantFiles(t, p.Download(t, "v3"), want)

	for _, tc := range []struct{ path, data string }{{"map.qgs", "mine"}, {"survey.gpkg", string(survey)}, {"bad.gpkg", "text"}, {"MAP.qgs", ""}} {
		told := editor.Push(t, p, harness.V2, harness.Add(tc.path, []byte(tc.data))).Fails(http.StatusUnprocessableEntity).Detail
		told, _, _ = strings.Cut(told, "\nThe project's owners can see") // a form does not share the sync's decision
		page := harness.UploadInForm(t, editor, p, "base=v3", harness.Files{tc.path: []byte(tc.data), "fine.txt": nil}, true)
		harness.WantPage(t, page, http.StatusUnprocessableEntity, told, "/upload?base=v3")
	}
	harness.WantPage(t, harness.UploadInForm(t, w.Owner, p, "base=v1", harness.Files{"survey.gpkg": survey}, true),
		http.StatusConflict, "survey.gpkg was updated in v2")
	harness.WantPage(t, harness.UploadInForm(t, w.Owner, p, "base=v3", harness.Files{"survey.gpkg": survey}, false),
		http.StatusUnprocessableEntity, "has this file already")
	harness.WantPage(t, harness.UploadInForm(t, w.Owner, p, "base=v3&folder=../up", harness.Files{"a.txt": nil}, false),
		http.StatusUnprocessableEntity, "climbs out")
	harness.WantPage(t, harness.UploadInForm(t, w.Owner, p, "base=v3", nil, false), http.StatusBadRequest, "Choose one or more")
	harness.WantPage(t, harness.UploadInForm(t, w.Owner, p, "base=v9", harness.Files{"a.txt": nil}, false),
		http.StatusNotFound, "no version v9")
	harness.WantPage(t, harness.UploadInForm(t, w.Owner, p, "", harness.Files{"a.txt": nil}, false), http.StatusBadRequest, "base")

	body, kind := harness.UploadFormBody(t, harness.Files{"a.txt": []byte("first"), "b.txt": []byte("second")}, false)
	for cut := range bytes.Index(body, []byte(`name="end"`)) {
		if got := w.Owner.InBrowser().With("Content-Type", kind).Post(t, harness.FilesPage(p)+"/upload?base=v3", body[:cut]); got.Status != http.StatusBadRequest {
			t.Fatalf("a form that ends with %q: status %d", body[max(0, cut-80):cut], got.Status)
		}
	}
	p.WantVersion(t, "v3")

	harness.UploadInForm(t, w.Owner, p, "base=v3", harness.Files{"survey.gpkg": survey}, true).Want(http.StatusSeeOther)
	if p.Head(t).File(t, "survey.gpkg").Diff == nil {
		t.Error("devices cannot get the uploaded GeoPackage as a diff")
	}
}

func TestAFileIsRemovedOnceConfirmedUnlessItHasChangedMeanwhile(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	editor := w.NewUser(t, "editor").InBrowser()
	p := w.NewProject(t, harness.Files{"survey.gpkg": harness.Survey(t), "a.txt": nil, "b.txt": nil})
	remove := func(path, confirmed string) *harness.Reply {
		return editor.Post(t, harness.FilesPage(p)+"/remove", url.Values{"path": {path}, "base": {"v1"}, "confirmed": {confirmed}})
	}
	w.Owner.Push(t, p, harness.V2, harness.Replace("b.txt", []byte("news"))).OK()
	harness.WantPage(t, remove("a.txt", ""), http.StatusOK, "Remove this file?", "a.txt")
	harness.WantPage(t, remove("b.txt", "yes"), http.StatusConflict, "b.txt was updated in v2")
	harness.WantPage(t, remove("survey.gpkg", "yes"), http.StatusUnprocessableEntity, "ask a writer to remove it")
	p.WantVersion(t, "v2")
	remove("a.txt", "yes").Want(http.StatusSeeOther)
	want := p.Download(t, "v2")
	delete(want, "a.txt")
	harness.WantFiles(t, p.Download(t, "v3"), want)
}

func TestInChromiumAWriterUploadsFilesAndRestoresAVersion(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	p := w.NewProject(t, harness.Files{"survey.gpkg": harness.Survey(t), "photos/oak.jpg": []byte("oak")})
	var chosen []string
	for _, name := range []string{"oak.jpg", "elm.jpg"} {
		chosen = append(chosen, filepath.Join(t.TempDir(), name))
		if err := os.WriteFile(chosen[len(chosen)-1], []byte(name), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	b := s.NewBrowser(t).SignIn(w.NewUser(t, "writer"))
	b.Open(harness.FilesPage(p))
	b.Click("photos/")
	b.Attach("Files", chosen...)
	b.Click("Upload")
	b.WantText("photos/oak.jpg: the project has this file already")
	b.Attach("Files", chosen...)
	b.Click("Replace files")
	b.Click("Upload")
	b.WantText("Uploaded 2 files as v2")
	if got := b.Download("oak.jpg").OK().Body; string(got) != "oak.jpg" {
		t.Errorf("the photo holds %q", got)
	}

	b.Open(harness.FilesPage(p) + "/history/v1")
	b.Click("Restore the project")
	b.WantText("Goes back: photos/oak.jpg", "Is removed: photos/elm.jpg")
	harness.PushTrees(t, p, 10, "yew")
	b.Click("Restore")
	b.WantText("nothing was restored", "Goes back: survey.gpkg")
	b.Click("Restore")
	b.WantText("Restored the project to v1, as the new version v4")
	harness.WantFiles(t, p.Download(t, "v4"), p.Download(t, "v1"))
}
