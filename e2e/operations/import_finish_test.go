package operations_test

import (
	"net/http"
	"path"
	"strings"
	"sync/atomic"
	"testing"

	"fieldgate/e2e/harness"
	"fieldgate/gateway/importer"
)

// claimAll uses every link of a report.
func claimAll(t *testing.T, s *harness.Server, report importer.Report) {
	t.Helper()
	for _, claim := range report.Claims {
		s.Anonymous().Post(t, "/v2/auth/password", harness.Object{"token": path.Base(claim.Link), "password": harness.Password}).OK()
	}
}

func TestAnImportedProjectTakesNoPushUntilTheMoveIsFinished(t *testing.T) {
	t.Parallel()
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		old, s := harness.StartOldServer(t), harness.StartServer(t, harness.Config{})
		p := old.NewWorkspace(t).NewProject(t, harness.Files{"first.txt": []byte("1")})
		old.ImportInto(t, s, 0)
		moved, early := harness.ImportedProject(t, p, s), s.Admin(t).NewDevice(t, over)
		early.Download(t, moved)
		early.Write(t, "early.txt", []byte("early"))
		harness.WantWords(t, early.Fails(t, "push_project", early.Dir).Error(), "is being moved", "sync again")

		// A checkout that is ahead of the copy is no sign that this server has lost versions.
		p.Workspace.Owner.Push(t, p, harness.V2, harness.Add("second.txt", []byte("2"))).OK()
		there, ahead := p.Workspace.Owner.NewDevice(t, over), s.Admin(t).NewDevice(t, over)
		there.Download(t, p)
		ahead.Dir = there.Dir
		harness.WantWords(t, ahead.Fails(t, "pull_project", ahead.Dir).Error(), "is being moved")
		old.ImportInto(t, s, 0, "--finish", "--dry-run")
		moved.WantVersion(t, "v1")
		early.Fails(t, "push_project", early.Dir)

		old.ImportInto(t, s, 0, "--finish")
		old.ImportInto(t, s, 0) // closes nothing again
		early.Sync(t)
		ahead.Sync(t)
		harness.WantFiles(t, moved.Download(t, "v3"),
			harness.Files{"first.txt": []byte("1"), "second.txt": []byte("2"), "early.txt": []byte("early")})
	})
}

func TestAProjectThatLacksVersionsStaysClosedUntilTheOperatorFinishesWithoutThem(t *testing.T) {
	t.Parallel()
	old, s := harness.StartOldServer(t), harness.StartServer(t, harness.Config{})
	w := old.NewWorkspace(t)
	whole, partial := w.NewProject(t, nil), w.NewProject(t, harness.Files{"a.txt": []byte("a")})
	old.Refuse.Store(new(func(r *http.Request) int {
		if strings.HasSuffix(r.URL.Path, partial.ID+"/v1") {
			return http.StatusForbidden
		}
		return 0
	}))
	if closed := old.ImportInto(t, s, 1, "--finish").Closed; len(closed) != 1 || closed[0] != partial.FullName() {
		t.Errorf("closed are %q, want %s", closed, partial.FullName())
	}
	admin, note := s.Admin(t), harness.Add("note.txt", []byte("note"))
	admin.Push(t, harness.ImportedProject(t, whole, s), harness.V2, note).OK()
	admin.Push(t, harness.ImportedProject(t, partial, s), harness.V2, note).Fails(http.StatusUnprocessableEntity, "is being moved")
	if output, status := harness.Run(t, s.EnvWith(), "import", "--data", s.Data, "--finish"); status != 0 {
		t.Fatalf("finishing without the old server: %s", output)
	}
	admin.Push(t, harness.ImportedProject(t, partial, s), harness.V2, note).OK()
}

func TestLinksAreMadeWhenTheMoveIsFinishedAndADryRunPromisesNoOthers(t *testing.T) {
	t.Parallel()
	old, s := harness.StartOldServer(t), harness.StartServer(t, harness.Config{})
	w := old.NewWorkspace(t)
	w.NewUser(t, "reader")
	wantClaims := func(want int, flags ...string) {
		t.Helper()
		for _, flags := range [][]string{append(flags, "--dry-run"), flags} {
			if claims := old.ImportInto(t, s, 0, flags...).Claims; len(claims) != want {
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
	old, s := harness.StartOldServer(t), harness.StartServer(t, harness.Config{})
	p := old.NewWorkspace(t).NewProject(t, harness.Files{"a.txt": []byte("a")})
	var signIns atomic.Int32
	old.Refuse.Store(new(func(r *http.Request) int {
		if r.Method != http.MethodGet {
			signIns.Add(1)
			return http.StatusServiceUnavailable
		}
		return 0
	}))
	run := func(secret string, wantStatus int, flags ...string) string {
		t.Helper()
		output, status := harness.Run(t, s.EnvWith(secret),
			append([]string{"import", "--data", s.Data, "--from", old.Proxy.URL}, flags...)...)
		if status != wantStatus {
			t.Fatalf("import ended with %d:\n%s", status, output)
		}
		return output
	}
	harness.WantWords(t, run("FIELDGATE_IMPORT_PASSWORD="+harness.Password, 1, "--login", "admin"), "maintenance",
		"FIELDGATE_IMPORT_TOKEN")
	harness.WantWords(t, run("FIELDGATE_IMPORT_TOKEN=expired", 1), "does not accept the token")
	harness.WantWords(t, run("FIELDGATE_IMPORT_TOKEN="+p.Workspace.Owner.Header.Get("Authorization"), 0),
		"copied v1 to v1", "--finish")
	if n := signIns.Load(); n != 1 {
		t.Errorf("%d sign-ins were tried, want 1", n)
	}
}

func TestAnImportNamesTheProjectsThatItLeavesOutAsDeleted(t *testing.T) {
	t.Parallel()
	o, s := startOpenSource(t, nil), harness.StartServer(t, harness.Config{})
	o.change(func() { o.projects[0].deleted = true })
	harness.WantWords(t, o.importInto(t, s, 0), "mergin/survey left out: deleted there")
}
