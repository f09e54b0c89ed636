package operations_test

import (
	"fmt"
	"net/http"
	"path"
	"reflect"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/e2e/harness"
)

func TestAnImportBringsEveryVersionAndAnOldCheckoutSyncsOn(t *testing.T) {
	t.Parallel()
	const gpkg, trees = "survey.gpkg", "SELECT * FROM trees"
	old, s, geodiff := harness.StartOldServer(t), harness.StartServer(t, harness.Config{}), harness.StartGeodiff(t)
	w := old.NewWorkspace(t)
	editor, guest := w.NewUser(t, "editor"), w.NewUser(t, "guest")
	p := w.NewProject(t, harness.Files{gpkg: harness.Survey(t), "notes #1.txt": []byte("first"), "empty": nil})
	p.Grant(t, guest, "writer")
	w.Owner.Do(t, http.MethodPut, "/v1/project/"+p.Path(), harness.Object{"access": harness.Object{"public": true}}).OK()
	plantOne := func(height int) {
		editor.Push(t, p, harness.V1, harness.Diff(gpkg, geodiff.Changeset(t, editor.Get(t, p.Raw(gpkg, "")).OK().Body, harness.InsertTree("ash", height)))).OK()
	}
	plantOne(0)
	w.Owner.Push(t, p, harness.V2, harness.Remove("notes #1.txt")).OK()
	guest.Push(t, p, harness.V2, harness.Replace(gpkg, gpkgtest.Edit(t, editor.Get(t, p.Raw(gpkg, "")).OK().Body, "ALTER TABLE trees ADD girth REAL"))).OK()
	w.Owner.Push(t, p, harness.V2, harness.Add("notes #1.txt", []byte("second"))).OK()
	device := editor.NewDevice(t, harness.V1)
	device.Download(t, p)
	device.Edit(t, gpkg, harness.InsertTree("unsent", 1))
	for height := range 100 {
		plantOne(height)
	}

	dry := old.ImportInto(t, s, 0, "--dry-run", "--finish")
	if len(dry.Projects) != 1 || dry.Projects[0].Latest != 105 || len(dry.Claims) != 2 {
		t.Errorf("the dry run gave %+v", dry)
	}
	s.Admin(t).Get(t, "/v1/project/"+p.Path()).Want(http.StatusNotFound)

	var limited atomic.Pointer[time.Time]
	old.Refuse.Store(new(func(r *http.Request) int {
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
	broken := old.ImportInto(t, s, 1)
	if got := broken.Projects[0]; got.Has != 39 || !strings.Contains(got.Error, "v40") {
		t.Errorf("an import that fails at v40 gave %+v", got)
	}
	old.Refuse.Store(nil)
	old.ImportInto(t, s, 0)
	plantOne(200)
	if again := old.ImportInto(t, s, 0); again.Projects[0].Had != 105 || again.Projects[0].Has != 106 ||
		len(again.Claims)+len(again.Remarks) > 0 {
		t.Errorf("catching up gave %+v", again)
	}

	moved := harness.ImportedProject(t, p, s)
	for v := 1; v <= 106; v++ {
		version := fmt.Sprintf("v%d", v)
		theirs, ours := p.Download(t, version), moved.Download(t, version)
		harness.WantRows(t, ours[gpkg], trees, harness.Rows(t, theirs[gpkg], trees)...)
		theirs[gpkg] = ours[gpkg]
		harness.WantFiles(t, ours, theirs)
	}
	if theirs, ours := p.Head(t), moved.Head(t); ours.ID != theirs.ID ||
		ours.File(t, gpkg).Checksum != theirs.File(t, gpkg).Checksum {
		t.Errorf("the head is %+v, want %+v", ours, theirs)
	}
	var theirs, ours any
	versions := "/v1/project/versions/paginated/" + p.Path() + "?per_page=100&descending=false"
	old.Anonymous().Get(t, versions).OK().Into(&theirs)
	if s.Anonymous().Get(t, versions).OK().Into(&ours); !reflect.DeepEqual(ours, theirs) {
		t.Errorf("the authors and dates are\n%v, want\n%v", ours, theirs)
	}

	claimAll(t, s, old.ImportInto(t, s, 0, "--finish"))
	var info harness.Info
	if s.SignIn(t, guest.Name, harness.Password).Get(t, "/v1/project/"+p.Path()).OK().Into(&info); info.Role != "writer" {
		t.Errorf("the guest is %s here", info.Role)
	}
	sameDevice := s.SignIn(t, editor.Name, harness.Password).NewDevice(t, harness.V1)
	sameDevice.Dir = device.Dir
	sameDevice.Sync(t)
	after := moved.Download(t, "v107")
	harness.WantRows(t, after[gpkg], "SELECT count(*) FROM trees WHERE species = 'unsent' OR fid > 3", "103")
	if len(after) != 3 {
		t.Errorf("the sync left %d files, want 3 and no conflict copy", len(after))
	}

	plantOne(300)
	harness.WantWords(t, old.ImportInto(t, s, 1).Projects[0].Error, "changed or deleted here since v106")
	moved.WantVersion(t, "v107")
}

func TestAnImportListsWhatItCouldNotBringAndGivesNoNamesakeARole(t *testing.T) {
	t.Parallel()
	old, s := harness.StartOldServer(t), harness.StartServer(t, harness.Config{})
	w := old.NewWorkspace(t)
	writer := w.NewUser(t, "writer")
	p := w.NewProject(t, harness.Files{"lost.txt": []byte("gone"), "kept.txt": []byte("here")})
	w.Owner.Push(t, p, harness.V2, harness.Remove("lost.txt")).OK()
	for range 50 { // one more than a page
		w.NewProject(t, nil)
	}
	s.Admin(t).Post(t, "/v2/admin/users",
		harness.Object{"username": writer.Name, "email": "other@example.com", "password": harness.Password}).OK()
	old.Refuse.Store(new(func(r *http.Request) int {
		if r.URL.Query().Get("file") == "lost.txt" {
			return http.StatusNotFound
		}
		return 0
	}))

	report := old.ImportInto(t, s, 0)
	harness.WantWords(t, fmt.Sprint(report.Remarks), "v1 lost.txt not brought", writer.Name+" their roles there were not brought")
	if len(report.Projects) != 51 {
		t.Errorf("%d projects came, want 51", len(report.Projects))
	}
	harness.WantFiles(t, harness.ImportedProject(t, p, s).Download(t, "v2"), harness.Files{"kept.txt": []byte("here")})
	s.SignIn(t, writer.Name, harness.Password).Get(t, "/v1/project/"+p.Path()).Want(http.StatusNotFound)

	// The running server must not take the new copy for the one that it knew.
	s.Admin(t).Do(t, http.MethodDelete, "/v2/projects/"+p.ID, nil).OK()
	old.ImportInto(t, s, 0, "--only", p.FullName(), "--finish")
	s.Admin(t).Push(t, harness.ImportedProject(t, p, s), harness.V2, harness.Remove("kept.txt")).OK()
}

func TestSomeoneImportedAsAnAuthorFirstKeepsTheirRolesAtTheCatchUp(t *testing.T) {
	t.Parallel()
	old, s := harness.StartOldServer(t), harness.StartServer(t, harness.Config{})
	w := old.NewWorkspace(t)
	guest, left, joined := w.NewUser(t, "guest"), w.NewProject(t, nil), w.NewProject(t, nil)
	left.Grant(t, guest, "editor")
	guest.Push(t, left, harness.V2, harness.Add("note.txt", []byte("note"))).OK()
	w.Owner.Do(t, http.MethodDelete, left.Collaborator(guest), nil).OK()
	joined.Grant(t, guest, "editor")
	old.Refuse.Store(new(func(r *http.Request) int {
		if strings.HasSuffix(r.URL.Path, "/members") { // as on the open-source server
			return http.StatusNotFound
		}
		return 0
	}))

	old.ImportInto(t, s, 0, "--only", left.FullName())
	claims := old.ImportInto(t, s, 0, "--finish").Claims
	if len(claims) != 1 || claims[0].Email != guest.Name+"@example.com" {
		t.Fatalf("the claims are %+v", claims)
	}
	s.Anonymous().Post(t, "/v2/auth/password", harness.Object{"token": path.Base(claims[0].Link), "password": harness.Password}).OK()
	old.ImportInto(t, s, 0)
	s.SignIn(t, guest.Name, harness.Password).
		Push(t, harness.ImportedProject(t, joined, s), harness.V2, harness.Add("note.txt", []byte("note"))).OK()
}
