package e2e

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"path"
	"reflect"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/gateway/importer"
)

// oldServer is a server to import from, behind a proxy that can turn requests away and alter replies.
type oldServer struct {
	*Server
	proxy  *httptest.Server
	refuse atomic.Pointer[func(*http.Request) int]       // a status, or 0 to pass the request on
	alter  atomic.Pointer[func(*url.URL, []byte) []byte] // the body of a reply
}

func startOldServer(t *testing.T) *oldServer {
	old := &oldServer{Server: StartServer(t, Config{})}
	forward := httputil.NewSingleHostReverseProxy(must(url.Parse(old.URL))(t))
	forward.ModifyResponse = func(reply *http.Response) error {
		alter := old.alter.Load()
		if alter == nil {
			return nil
		}
		defer reply.Body.Close()
		body, err := io.ReadAll(reply.Body)
		reply.Body = io.NopCloser(bytes.NewReader((*alter)(reply.Request.URL, body)))
		reply.Header.Del("Content-Length")
		reply.ContentLength = -1
		return err
	}
	old.proxy = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if refuse := old.refuse.Load(); refuse != nil {
			if status := (*refuse)(r); status != 0 {
				w.Header().Set("Retry-After", "1")
				w.WriteHeader(status)
				return
			}
		}
		r.Header.Del("Accept-Encoding")
		forward.ServeHTTP(w, r)
	}))
	t.Cleanup(old.proxy.Close)
	return old
}

func (old *oldServer) importInto(t *testing.T, s *Server, wantStatus int, flags ...string) (report importer.Report) {
	t.Helper()
	args := []string{"import", "--json", "--data", s.Data, "--url", s.URL, "--from", old.proxy.URL, "--login", "admin"}
	output, status := Run(t, s.envWith("FIELDGATE_IMPORT_PASSWORD="+Password), append(args, flags...)...)
	_, encoded, _ := strings.Cut(output, `{"dry_run"`)
	if err := json.NewDecoder(strings.NewReader(`{"dry_run"` + encoded)).Decode(&report); err != nil || status != wantStatus {
		t.Fatalf("import ended with %d, %v:\n%s", status, err, output)
	}
	return report
}

// twin returns the same project on the server that it was imported into.
func twin(t *testing.T, p *Project, s *Server) *Project {
	return (&Workspace{Name: p.Workspace.Name, Owner: s.Admin(t), server: s}).Project(t, p.Name)
}

func TestAnImportBringsEveryVersionAndAnOldCheckoutSyncsOn(t *testing.T) {
	t.Parallel()
	const gpkg, trees = "survey.gpkg", "SELECT * FROM trees"
	old, s, geodiff := startOldServer(t), StartServer(t, Config{}), StartGeodiff(t)
	w := old.NewWorkspace(t)
	editor, guest := w.NewUser(t, "editor"), w.NewUser(t, "guest")
	p := w.NewProject(t, Files{gpkg: Survey(t), "notes #1.txt": []byte("first"), "empty": nil})
	p.Grant(t, guest, "writer")
	w.Owner.Do(t, http.MethodPut, "/v1/project/"+p.Path(), Object{"access": Object{"public": true}}).OK()
	plantOne := func(height int) {
		editor.Push(t, p, V1, Diff(gpkg, geodiff.Changeset(t, editor.Get(t, p.Raw(gpkg, "")).OK().Body, plant("ash", height)))).OK()
	}
	plantOne(0)
	w.Owner.Push(t, p, V2, Remove("notes #1.txt")).OK()
	guest.Push(t, p, V2, Replace(gpkg, gpkgtest.Edit(t, editor.Get(t, p.Raw(gpkg, "")).OK().Body, "ALTER TABLE trees ADD girth REAL"))).OK()
	w.Owner.Push(t, p, V2, Add("notes #1.txt", []byte("second"))).OK()
	device := editor.NewDevice(t, V1)
	device.Download(t, p)
	device.Edit(t, gpkg, plant("unsent", 1))
	for height := range 100 {
		plantOne(height)
	}

	dry := old.importInto(t, s, 0, "--dry-run", "--finish")
	if len(dry.Projects) != 1 || dry.Projects[0].Latest != 105 || len(dry.Claims) != 2 {
		t.Errorf("the dry run gave %+v", dry)
	}
	s.Admin(t).Get(t, "/v1/project/"+p.Path()).Want(http.StatusNotFound)

	var limited atomic.Pointer[time.Time]
	old.refuse.Store(new(func(r *http.Request) int {
		switch {
		case strings.HasSuffix(r.URL.Path, "/v3") && limited.CompareAndSwap(nil, new(time.Now())):
			return http.StatusTooManyRequests
		case strings.HasSuffix(r.URL.Path, "/v3") && time.Since(*limited.Load()) < time.Second:
			t.Error("the import came back before Retry-After")
		case strings.HasSuffix(r.URL.Path, "/v40"):
			return http.StatusForbidden
		}
		return 0
	}))
	broken := old.importInto(t, s, 1)
	if got := broken.Projects[0]; got.Has != 39 || !strings.Contains(got.Error, "v40") {
		t.Errorf("an import that fails at v40 gave %+v", got)
	}
	old.refuse.Store(nil)
	old.importInto(t, s, 0)
	plantOne(200)
	if again := old.importInto(t, s, 0); again.Projects[0].Had != 105 || again.Projects[0].Has != 106 || len(again.Claims)+len(again.Remarks) > 0 {
		t.Errorf("catching up gave %+v", again)
	}

	moved := twin(t, p, s)
	for v := 1; v <= 106; v++ {
		version := fmt.Sprintf("v%d", v)
		theirs, ours := p.Download(t, version), moved.Download(t, version)
		WantRows(t, ours[gpkg], trees, Rows(t, theirs[gpkg], trees)...)
		theirs[gpkg] = ours[gpkg]
		wantFiles(t, ours, theirs)
	}
	if theirs, ours := p.Head(t), moved.Head(t); ours.ID != theirs.ID || ours.File(t, gpkg).Checksum != theirs.File(t, gpkg).Checksum {
		t.Errorf("the head is %+v, want %+v", ours, theirs)
	}
	var theirs, ours any
	versions := "/v1/project/versions/paginated/" + p.Path() + "?per_page=100&descending=false"
	old.Anonymous().Get(t, versions).OK().Into(&theirs)
	if s.Anonymous().Get(t, versions).OK().Into(&ours); !reflect.DeepEqual(ours, theirs) {
		t.Errorf("the authors and dates are\n%v, want\n%v", ours, theirs)
	}

	claimAll(t, s, old.importInto(t, s, 0, "--finish"))
	var info Info
	if s.SignIn(t, guest.Name, Password).Get(t, "/v1/project/"+p.Path()).OK().Into(&info); info.Role != "writer" {
		t.Errorf("the guest is %s here", info.Role)
	}
	sameDevice := s.SignIn(t, editor.Name, Password).NewDevice(t, V1)
	sameDevice.Dir = device.Dir
	sameDevice.Sync(t)
	after := moved.Download(t, "v107")
	WantRows(t, after[gpkg], "SELECT count(*) FROM trees WHERE species = 'unsent' OR fid > 3", "103")
	if len(after) != 3 {
		t.Errorf("the sync left %d files, want 3 and no conflict copy", len(after))
	}

	plantOne(300)
	WantWords(t, old.importInto(t, s, 1).Projects[0].Error, "changed or deleted here since v106")
	moved.WantVersion(t, "v107")
}

func TestAnImportListsWhatItCouldNotBringAndGivesNoNamesakeARole(t *testing.T) {
	t.Parallel()
	old, s := startOldServer(t), StartServer(t, Config{})
	w := old.NewWorkspace(t)
	writer := w.NewUser(t, "writer")
	p := w.NewProject(t, Files{"lost.txt": []byte("gone"), "kept.txt": []byte("here")})
	w.Owner.Push(t, p, V2, Remove("lost.txt")).OK()
	for range 50 { // one more than a page
		w.NewProject(t, nil)
	}
	s.Admin(t).Post(t, "/v2/admin/users", Object{"username": writer.Name, "email": "other@example.com", "password": Password}).OK()
	old.refuse.Store(new(func(r *http.Request) int {
		if r.URL.Query().Get("file") == "lost.txt" {
			return http.StatusNotFound
		}
		return 0
	}))

	report := old.importInto(t, s, 0)
	WantWords(t, fmt.Sprint(report.Remarks), "v1 lost.txt not brought", writer.Name+" their roles there were not brought")
	if len(report.Projects) != 51 {
		t.Errorf("%d projects came, want 51", len(report.Projects))
	}
	wantFiles(t, twin(t, p, s).Download(t, "v2"), Files{"kept.txt": []byte("here")})
	s.SignIn(t, writer.Name, Password).Get(t, "/v1/project/"+p.Path()).Want(http.StatusNotFound)

	// The running server must not take the new copy for the one that it knew.
	s.Admin(t).Do(t, http.MethodDelete, "/v2/projects/"+p.ID, nil).OK()
	old.importInto(t, s, 0, "--only", p.FullName(), "--finish")
	s.Admin(t).Push(t, twin(t, p, s), V2, Remove("kept.txt")).OK()
}

func TestSomeoneImportedAsAnAuthorFirstKeepsTheirRolesAtTheCatchUp(t *testing.T) {
	t.Parallel()
	old, s := startOldServer(t), StartServer(t, Config{})
	w := old.NewWorkspace(t)
	guest, left, joined := w.NewUser(t, "guest"), w.NewProject(t, nil), w.NewProject(t, nil)
	left.Grant(t, guest, "editor")
	guest.Push(t, left, V2, Add("note.txt", []byte("note"))).OK()
	w.Owner.Do(t, http.MethodDelete, left.Collaborator(guest), nil).OK()
	joined.Grant(t, guest, "editor")
	old.refuse.Store(new(func(r *http.Request) int {
		if strings.HasSuffix(r.URL.Path, "/members") { // as on the open-source server
			return http.StatusNotFound
		}
		return 0
	}))

	old.importInto(t, s, 0, "--only", left.FullName())
	claims := old.importInto(t, s, 0, "--finish").Claims
	if len(claims) != 1 || claims[0].Email != guest.Name+"@example.com" {
		t.Fatalf("the claims are %+v", claims)
	}
	s.Anonymous().Post(t, "/v2/auth/password", Object{"token": path.Base(claims[0].Link), "password": Password}).OK()
	old.importInto(t, s, 0)
	s.SignIn(t, guest.Name, Password).Push(t, twin(t, joined, s), V2, Add("note.txt", []byte("note"))).OK()
}
