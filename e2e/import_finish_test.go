package e2e

import (
	"net/http"
	"path"
	"strings"
	"sync/atomic"
	"testing"

	"fieldgate/gateway/importer"
)

// claimAll uses every link of a report.
func claimAll(t *testing.T, s *Server, report importer.Report) {
	t.Helper()
	for _, claim := range report.Claims {
		s.Anonymous().Post(t, "/v2/auth/password", Object{"token": path.Base(claim.Link), "password": Password}).OK()
	}
}

func TestAnImportedProjectTakesNoPushUntilTheMoveIsFinished(t *testing.T) {
	t.Parallel()
	EachProtocol(t, func(t *testing.T, over Protocol) {
		old, s := startOldServer(t), StartServer(t, Config{})
		p := old.NewWorkspace(t).NewProject(t, Files{"first.txt": []byte("1")})
		old.importInto(t, s, 0)
		moved, early := twin(t, p, s), s.Admin(t).NewDevice(t, over)
		early.Download(t, moved)
		early.Write(t, "early.txt", []byte("early"))
		WantWords(t, early.Fails(t, "push_project", early.Dir).Error(), "is being moved", "sync again")

		// A checkout that is ahead of the copy is no sign that this server has lost versions.
		p.Workspace.Owner.Push(t, p, V2, Add("second.txt", []byte("2"))).OK()
		there, ahead := p.Workspace.Owner.NewDevice(t, over), s.Admin(t).NewDevice(t, over)
		there.Download(t, p)
		ahead.Dir = there.Dir
		WantWords(t, ahead.Fails(t, "pull_project", ahead.Dir).Error(), "is being moved")
		old.importInto(t, s, 0, "--finish", "--dry-run")
		moved.WantVersion(t, "v1")
		early.Fails(t, "push_project", early.Dir)

		old.importInto(t, s, 0, "--finish")
		old.importInto(t, s, 0) // closes nothing again
		early.Sync(t)
		ahead.Sync(t)
		wantFiles(t, moved.Download(t, "v3"), Files{"first.txt": []byte("1"), "second.txt": []byte("2"), "early.txt": []byte("early")})
	})
}

func TestAProjectThatLacksVersionsStaysClosedUntilTheOperatorFinishesWithoutThem(t *testing.T) {
	t.Parallel()
	old, s := startOldServer(t), StartServer(t, Config{})
	w := old.NewWorkspace(t)
	whole, partial := w.NewProject(t, nil), w.NewProject(t, Files{"a.txt": []byte("a")})
	old.refuse.Store(new(func(r *http.Request) int {
		if strings.HasSuffix(r.URL.Path, partial.ID+"/v1") {
			return http.StatusForbidden
		}
		return 0
	}))
	if closed := old.importInto(t, s, 1, "--finish").Closed; len(closed) != 1 || closed[0] != partial.FullName() {
		t.Errorf("closed are %q, want %s", closed, partial.FullName())
	}
	admin, note := s.Admin(t), Add("note.txt", []byte("note"))
	admin.Push(t, twin(t, whole, s), V2, note).OK()
	admin.Push(t, twin(t, partial, s), V2, note).Fails(http.StatusUnprocessableEntity, "is being moved")
	if output, status := Run(t, s.envWith(), "import", "--data", s.Data, "--finish"); status != 0 {
		t.Fatalf("finishing without the old server: %s", output)
	}
	admin.Push(t, twin(t, partial, s), V2, note).OK()
}

func TestLinksAreMadeWhenTheMoveIsFinishedAndADryRunPromisesNoOthers(t *testing.T) {
	t.Parallel()
	old, s := startOldServer(t), StartServer(t, Config{})
	w := old.NewWorkspace(t)
	w.NewUser(t, "reader")
	wantClaims := func(want int, flags ...string) {
		t.Helper()
		for _, flags := range [][]string{append(flags, "--dry-run"), flags} {
			if claims := old.importInto(t, s, 0, flags...).Claims; len(claims) != want {
				t.Errorf("import %s lists %+v, want %d", flags, claims, want)
			}
		}
	}
	wantClaims(0)
	wantClaims(1, "--finish")
	w.NewUser(t, "reader")
	wantClaims(1, "--finish")
}

func TestAnImportTakesATokenWhereMaintenanceModeRefusesSignIn(t *testing.T) {
	t.Parallel()
	old, s := startOldServer(t), StartServer(t, Config{})
	p := old.NewWorkspace(t).NewProject(t, Files{"a.txt": []byte("a")})
	var signIns atomic.Int32
	old.refuse.Store(new(func(r *http.Request) int {
		if r.Method != http.MethodGet {
			signIns.Add(1)
			return http.StatusServiceUnavailable
		}
		return 0
	}))
	run := func(secret string, wantStatus int, flags ...string) string {
		t.Helper()
		output, status := Run(t, s.envWith(secret), append([]string{"import", "--data", s.Data, "--from", old.proxy.URL}, flags...)...)
		if status != wantStatus {
			t.Fatalf("import ended with %d:\n%s", status, output)
		}
		return output
	}
	WantWords(t, run("FIELDGATE_IMPORT_PASSWORD="+Password, 1, "--login", "admin"), "maintenance", "FIELDGATE_IMPORT_TOKEN")
	WantWords(t, run("FIELDGATE_IMPORT_TOKEN=expired", 1), "does not accept the token")
	WantWords(t, run("FIELDGATE_IMPORT_TOKEN="+p.Workspace.Owner.Header.Get("Authorization"), 0), "copied v1 to v1", "--finish")
	if n := signIns.Load(); n != 1 {
		t.Errorf("%d sign-ins were tried, want 1", n)
	}
}

func TestAnImportNamesTheProjectsThatItLeavesOutAsDeleted(t *testing.T) {
	t.Parallel()
	o, s := startOpenSource(t, nil), StartServer(t, Config{})
	o.change(func() { o.projects[0].deleted = true })
	WantWords(t, o.importInto(t, s, 0), "mergin/survey left out: deleted there")
}
