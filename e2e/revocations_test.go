package e2e

import (
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"fieldgate/e2e/testenv"
)

func (p *Project) setPublic(t *testing.T, public bool) {
	t.Helper()
	p.Workspace.Owner.Do(t, http.MethodPut, "/v1/project/"+p.Path(), Object{"access": Object{"public": public}}).OK()
}

func (w *Workspace) publicProject(t *testing.T) *Project {
	t.Helper()
	p := w.NewProject(t, nil)
	p.setPublic(t, true)
	return p
}

// wantReads wants the user to see the project, or not to.
func wantReads(t *testing.T, u *User, p *Project, want bool) {
	t.Helper()
	if reply := u.Get(t, "/v1/project/by_uuid/"+p.ID); reply.succeeded() != want {
		t.Errorf("%q asks for %s, want access %t: %s", u.Name, p.Name, want, reply)
	}
}

// loseCatalog leaves only the store.
func loseCatalog(t *testing.T, s *Server) {
	t.Helper()
	s.Kill()
	for _, file := range must(filepath.Glob(filepath.Join(s.Data, "catalog.db*")))(t) {
		if err := os.Remove(file); err != nil {
			t.Fatal(err)
		}
	}
}

func TestARestoreRevivesNoAccessThatWasRemovedAfterItsBackup(t *testing.T) {
	t.Parallel()
	for name, config := range map[string]func(*testing.T) Config{
		"folder": func(*testing.T) Config { return OnSQLite(Config{}) },
		"minio and postgres": func(t *testing.T) Config {
			return OnS3(testenv.StartMinIO(t)).WithDatabase(testenv.StartPostgres(t).NewDatabase(t))
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s, folder := StartServer(t, config(t)), t.TempDir()
			w, visitor := s.NewWorkspace(t), s.Anonymous()
			admin, other, deleted := w.Owner, w.Owner.newWorkspace(t), w.Owner.newWorkspace(t)
			p, hidden, open := w.NewProject(t, Files{"survey.gpkg": Survey(t)}), w.publicProject(t), w.publicProject(t)
			binned, purged, moved := w.NewProject(t, nil), w.NewProject(t, nil), w.NewProject(t, nil)
			inDeleted, movedFar := deleted.publicProject(t), w.NewProject(t, nil)
			stays, disabled, gone, reset := w.NewUser(t, "editor"), w.NewUser(t, "editor"), w.NewUser(t, "reader"), w.NewUser(t, "reader")
			lowered, removed, guest := w.NewUser(t, "writer"), w.NewUser(t, "reader"), w.NewUser(t, "guest")
			regranted := w.NewProject(t, nil)
			p.Grant(t, guest, "reader")
			regranted.Grant(t, guest, "writer")
			s.shell(t, "user operator "+lowered.Name, 0)
			signedOut := s.SignIn(t, stays.Name, Password)
			used, unused := resetLink(t, admin, reset), resetLink(t, admin, stays)
			spent, waiting := w.link(t, "spent@example.com", "owner"), w.link(t, "waiting@example.com", "reader")
			portalID, portal := w.newPortalLink(t, admin)
			device := stays.NewDevice(t, V2)
			device.Download(t, p)
			wantInShell(t, s, 0, "backup", folder)

			member := func(u *User) string { return fmt.Sprintf("/v2/workspaces/%d/members/%d", w.ID, u.ID) }
			s.shell(t, "user delete "+gone.Name, 0)
			s.shell(t, "user operator --revoke "+lowered.Name, 0)
			s.shell(t, "workspace delete --delete-projects "+deleted.Name, 0)
			visitor.Post(t, used, url.Values{"password": {newPassword}}).Want(http.StatusSeeOther)
			s.joinByLink(t, spent.token(), "newcomer").OK()
			signedOut.Post(t, "/v2/auth/logout", nil).OK()
			admin.Do(t, http.MethodPatch, member(lowered), Object{"workspace_role": "reader"}).OK()
			admin.Do(t, http.MethodDelete, member(removed), nil).OK()
			admin.Do(t, http.MethodDelete, p.Collaborator(guest), nil).OK()
			admin.Do(t, http.MethodDelete, regranted.Collaborator(guest), nil).OK()
			regranted.Grant(t, guest, "reader")
			admin.Do(t, http.MethodDelete, w.billing(fmt.Sprint("/portal-links/", portalID)), nil).OK()
			admin.Do(t, http.MethodDelete, "/v1/project/"+binned.Path(), nil).OK()
			admin.Do(t, http.MethodDelete, "/v2/projects/"+purged.ID, nil).OK()
			moved.offer(t, admin, other.Name).OK()
			other.accept(t, moved, moved.Name).OK()
			founded := admin.newWorkspace(t)
			movedFar.offer(t, admin, founded.Name).OK()
			founded.accept(t, movedFar, movedFar.Name).OK()
			hidden.setPublic(t, false)
			admin.Do(t, http.MethodPatch, fmt.Sprint("/v2/admin/users/", disabled.ID), Object{"disabled": true}).OK()

			loseCatalog(t, s)
			if name != "folder" {
				s.Config = s.WithDatabase(testenv.StartPostgres(t).NewDatabase(t))
			}
			report := wantInShell(t, s, 0, "restore", folder, "--take-over")
			s.Start()

			for _, u := range []*User{disabled, gone, reset, signedOut} {
				wantReads(t, u, p, false)
			}
			for _, u := range []*User{disabled, gone, reset} {
				if trySignIn(t, visitor, u.Name, Password).succeeded() {
					t.Errorf("%s signs in with the password of the backup", u.Name)
				}
			}
			wantReads(t, visitor, hidden, false)
			wantReads(t, visitor, inDeleted, false)
			wantReads(t, removed, p, false)
			wantReads(t, guest, p, false)
			for _, out := range []*Project{binned, purged, moved, movedFar} {
				wantReads(t, stays, out, false)
			}
			visitor.Get(t, used).Want(http.StatusNotFound)
			s.joinByLink(t, spent.token(), "second").Want(http.StatusNotFound)
			visitor.Get(t, portal).Want(http.StatusNotFound)
			lowered.Get(t, "/v2/admin/users").Want(http.StatusForbidden)
			lowered.Post(t, "/v1/project/"+w.Name, Object{"name": "mine"}).Want(http.StatusForbidden)
			admin.Get(t, member(lowered)).holds(Object{"workspace_role": "reader"})
			guest.Get(t, "/v1/project/by_uuid/"+regranted.ID).holds(Object{"role": "reader"})
			WantWords(t, report, disabled.Name, hidden.FullName(), purged.FullName(), "password of "+reset.Name,
				"no owner", "  "+founded.Name+"\n")

			// All else stays.
			syncOn(t, device, p, "elm")
			wantReads(t, visitor, open, true)
			admin.Get(t, "/v1/project/"+other.Name+"/"+moved.Name).OK()
			visitor.Get(t, unused).OK()
			s.joinByLink(t, waiting.token(), "third").OK()
		})
	}
}

func TestARestoreThatCannotKnowOfRemovalsEndsLinksAndMakesProjectsPrivate(t *testing.T) {
	t.Parallel()
	s, folder := StartServer(t, OnSQLite(Config{})), t.TempDir()
	w, visitor := s.NewWorkspace(t), s.Anonymous()
	p, u := w.publicProject(t), w.NewUser(t, "editor")
	reset, invitation := resetLink(t, w.Owner, u), w.link(t, "new@example.com", "reader")
	s.Stop()
	wantInShell(t, s, 0, "backup", folder)

	loseMachine(t, s)
	report := wantInShell(t, s, 0, "restore", folder)
	s.Start()
	wantReads(t, visitor, p, false)
	visitor.Get(t, reset).Want(http.StatusNotFound)
	s.joinByLink(t, invitation.token(), "new").Want(http.StatusNotFound)
	wantReads(t, u, p, true) // clients do not sign in again on a 401
	WantWords(t, report, p.FullName(), "new@example.com", "operator rights of admin", "role of "+u.Name+" in "+w.Name+": editor")

	loseMachine(t, s)
	wantInShell(t, s, 0, "restore", folder, "--no-skip")
	s.Start()
	wantReads(t, visitor, p, true)
	visitor.Get(t, reset).OK()
	s.joinByLink(t, invitation.token(), "new").OK()
}

func TestAnOlderBackupGetsTheRemovalsThatItsDestinationKnows(t *testing.T) {
	t.Parallel()
	s, folder := StartServer(t, OnSQLite(Config{})), t.TempDir()
	w := s.NewWorkspace(t)
	u := w.NewUser(t, "editor")
	wantInShell(t, s, 0, "backup", folder)
	older := strings.TrimSpace(wantInShell(t, s, 0, "restore", folder, "--list"))
	s.shell(t, "user disable "+u.Name, 0)
	later, reader := w.NewProject(t, nil), w.NewUser(t, "reader")
	time.Sleep(time.Second) // --at counts in seconds
	wantInShell(t, s, 0, "backup", folder)

	loseMachine(t, s)
	wantInShell(t, s, 0, "restore", folder, "--at", older)
	s.Start()
	wantSignedOut(t, u)

	// To have gone back too far takes nothing from the later backup.
	loseCatalog(t, s)
	wantInShell(t, s, 0, "restore", folder, "--take-over", "--at", older)
	s.Start()
	loseCatalog(t, s)
	wantInShell(t, s, 0, "restore", folder, "--take-over")
	s.Start()
	wantReads(t, s.SignIn(t, reader.Name, Password), later, true)
}

func TestARemovalInTheShellReachesTheStoreWhileTheServerIsStopped(t *testing.T) {
	t.Parallel()
	s, folder := StartServer(t, OnSQLite(Config{})), t.TempDir()
	w := s.NewWorkspace(t)
	u, p := w.NewUser(t, "editor"), w.publicProject(t)
	s.Stop()
	wantInShell(t, s, 0, "backup", folder)
	wantInShell(t, s, 0, "user", "disable", u.Name)

	loseCatalog(t, s)
	wantInShell(t, s, 0, "restore", folder, "--take-over")
	s.Start()
	wantSignedOut(t, u)
	wantReads(t, s.Anonymous(), p, true)
}

func TestARemovalWorksWhileTheStoreIsDownAndIsRecordedAfterwards(t *testing.T) {
	t.Parallel()
	m, folder := testenv.StartMinIO(t), t.TempDir()
	var down atomic.Bool
	link := startLink(t, m.Endpoint, func(w http.ResponseWriter, r *http.Request, far http.Handler) {
		if down.Load() {
			w.WriteHeader(http.StatusServiceUnavailable)
			return
		}
		far.ServeHTTP(w, r)
	})
	s := StartServer(t, OnSQLite(Config{Args: []string{"--storage", "s3://" + m.Bucket, "--s3-endpoint", link}, Env: m.Env()}))
	w := s.NewWorkspace(t)
	hidden, open := w.publicProject(t), w.publicProject(t)
	wantInShell(t, s, 0, "backup", folder)

	down.Store(true)
	hidden.setPublic(t, false)
	wantReads(t, s.Anonymous(), hidden, false)
	down.Store(false)
	s.Stop()

	loseMachine(t, s)
	wantInShell(t, s, 0, "restore", folder, "--take-over")
	s.Start()
	wantReads(t, s.Anonymous(), hidden, false)
	wantReads(t, s.Anonymous(), open, true)
}

func TestACatalogThatWasPutBackRevivesNoAccess(t *testing.T) {
	t.Parallel()
	s := StartServer(t, OnSQLite(Config{}))
	w := s.NewWorkspace(t)
	hidden, open := w.publicProject(t), w.publicProject(t)
	s.Stop()
	file := filepath.Join(s.Data, "catalog.db")
	older := must(os.ReadFile(file))(t)
	s.Start()
	hidden.setPublic(t, false)
	s.Stop()

	writeFile(t, file, older)
	s.Start()
	wantReads(t, s.Anonymous(), hidden, false)
	wantReads(t, s.Anonymous(), open, true)
	WantWords(t, s.Output(), hidden.FullName())
}
