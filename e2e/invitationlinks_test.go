package e2e

import (
	"bytes"
	"net/http"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"fieldgate/e2e/testenv"
)

type sentInvitation struct {
	ID, Link string
	Mailed   bool
}

func (i sentInvitation) token() string { return path.Base(i.Link) }

func (r *Reply) sent() (i sentInvitation) {
	r.t.Helper()
	r.OK().Into(&i)
	return i
}

func (w *Workspace) link(t *testing.T, to, role string) sentInvitation {
	t.Helper()
	return w.Owner.Post(t, w.invitations(), Object{"email": to, "role": role}).sent()
}

func (u *User) inviteGuest(t *testing.T, to, permission string, projects ...*Project) *Reply {
	t.Helper()
	var ids []string
	for _, p := range projects {
		ids = append(ids, p.ID)
	}
	return u.Post(t, projects[0].Workspace.invitations(), Object{"email": to, "role": "guest", "projects": ids, "permission": permission})
}

func (u *User) acceptLink(t *testing.T, token string) *Reply {
	t.Helper()
	return u.Post(t, "/v2/invitation-links/"+token, Object{"accept": true})
}

func (s *Server) joinByLink(t *testing.T, token, username string) *Reply {
	t.Helper()
	return s.Anonymous().Post(t, "/v2/invitation-links/"+token+"/account", Object{"username": username, "password": Password, "own_address": true})
}

// newWorkspace is cheaper than the server's, which signs in.
func (u *User) newWorkspace(t *testing.T) *Workspace {
	t.Helper()
	w := &Workspace{Owner: u}
	u.Post(t, "/v1/workspace", Object{"name": unique("team")}).OK().Into(w)
	return w
}

func (w *Workspace) admit(t *testing.T, u *User, role string) {
	t.Helper()
	u.answer(t, w.invite(t, w.Owner, u.Name, role), true).OK()
}

func TestALinkAdmitsOneNewcomerAndIsKeptNowhere(t *testing.T) {
	t.Parallel()
	s := StartServer(t, OnSQLite(Config{}))
	w := s.NewWorkspace(t)
	first := w.link(t, "new@example.com", "writer")
	if first.Mailed || first.Link != s.URL+"/invitations/"+first.token() {
		t.Errorf("without a mail server, got %+v", first)
	}
	second := w.Owner.Post(t, "/v2/invitations/"+first.ID+"/link", nil).sent()
	s.joinByLink(t, first.token(), "new").Fails(http.StatusNotFound, "replaced")
	s.joinByLink(t, second.ID, "new").Fails(http.StatusNotFound)
	w.Owner.acceptLink(t, second.token()).Fails(http.StatusUnprocessableEntity, "You sent")
	s.joinByLink(t, second.token(), "admin").Fails(http.StatusConflict, "taken")
	s.joinByLink(t, second.token(), "").Fails(http.StatusBadRequest)
	s.Anonymous().InBrowser().Get(t, "/invitations/"+second.token()).OK()

	for _, file := range must(filepath.Glob(filepath.Join(s.Data, "catalog.db*")))(t) {
		if bytes.Contains(must(os.ReadFile(file))(t), []byte(second.token())) {
			t.Errorf("%s holds the link's secret", file)
		}
	}

	var joining sync.WaitGroup
	var joined atomic.Int32
	for range 4 {
		joining.Go(func() {
			if s.joinByLink(t, second.token(), unique("new")).succeeded() {
				joined.Add(1)
			}
		})
	}
	joining.Wait()
	if joined.Load() != 1 {
		t.Errorf("%d joined by one link", joined.Load())
	}
	w.Owner.Get(t, w.members()).holds([]Object{{"username": "admin"}, {"email": "new@example.com", "workspace_role": "writer"}})
	w.Owner.Get(t, "/v2/admin/users").holds(Object{"count": 2})
	if strings.Contains(s.Output(), second.token()) {
		t.Error("the log holds the link's secret")
	}
}

func TestALinkGivesNoMoreThanItsMakerMayGive(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	w := s.NewWorkspace(t)
	admin, reader := w.NewUser(t, "admin"), w.NewUser(t, "reader")

	admin.Post(t, "/v2/invitations/"+w.link(t, "heir@example.com", "owner").ID+"/link", nil).Fails(http.StatusForbidden, "owner")

	guest := w.NewUser(t, "guest")
	w.NewProject(t, nil).Grant(t, guest, "editor")
	named := w.link(t, guest.Name, "owner")
	reader.acceptLink(t, named.token()).Fails(http.StatusForbidden, guest.Name)
	s.joinByLink(t, named.token(), "stranger").Fails(http.StatusForbidden, guest.Name)

	// An invitation to someone who is an editor already holds no place.
	editor := w.link(t, guest.Name+"@example.com", "editor")
	w.Owner.Do(t, http.MethodPatch, "/v2/admin"+strings.TrimPrefix(path.Dir(w.members()), "/v2")+"/limits", Object{"editors": 3}).OK()
	reader.acceptLink(t, editor.token()).Fails(http.StatusUnprocessableEntity, "editors")

	sent := admin.Post(t, w.invitations(), Object{"email": "friend@example.com", "role": "reader"}).sent()
	w.setRole(t, w.Owner, admin, "writer").OK()
	s.joinByLink(t, sent.token(), "friend").Fails(http.StatusNotFound)
	s.joinByLink(t, w.link(t, "friend@example.com", "reader").token(), "friend").OK()
}

func TestAProjectsOwnerInvitesGuestsToThatProjectAlone(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	w := s.NewWorkspace(t)
	lead, ann := w.NewUser(t, "guest"), s.newAccount(t)
	trees, wells := w.NewProject(t, nil), w.NewProject(t, nil)
	trees.Grant(t, lead, "owner")
	pending := "/v2/projects/" + trees.ID + "/invitations"

	lead.inviteGuest(t, ann.Name, "editor", trees, wells).Fails(http.StatusNotFound)
	lead.inviteGuest(t, ann.Name, "admin", trees).Fails(http.StatusBadRequest, "permission")
	lead.Post(t, w.invitations(), Object{"email": ann.Name, "role": "reader"}).Fails(http.StatusForbidden)
	lead.Post(t, w.invitations(), Object{"email": ann.Name, "role": "admin", "projects": []string{trees.ID}, "permission": "reader"}).Fails(http.StatusBadRequest, "guest")
	w.Owner.inviteGuest(t, ann.Name, "reader", trees, w.Owner.newWorkspace(t).NewProject(t, nil)).Fails(http.StatusBadRequest, "not in the workspace")

	both := w.Owner.inviteGuest(t, ann.Name, "writer", trees, wells).sent()
	lead.Get(t, pending).holds([]Object{{"id": both.ID, "projects": []Object{{"name": trees.Name}}}})
	lead.Post(t, "/v2/invitations/"+both.ID+"/link", nil).Fails(http.StatusNotFound)
	lead.inviteGuest(t, ann.Name, "editor", trees).Fails(http.StatusConflict)
	lead.Do(t, http.MethodDelete, pending+"/"+both.ID, nil).OK()
	lead.Do(t, http.MethodDelete, pending+"/"+both.ID, nil).Fails(http.StatusNotFound)

	own := lead.inviteGuest(t, ann.Name, "editor", trees).sent()
	ann.answer(t, both.ID, true).holds(Object{"permission": "writer", "projects": []Object{{"name": wells.Name}}})
	ann.Get(t, "/v1/project/"+wells.Path()).holds(Object{"role": "writer"})
	ann.Get(t, "/v1/project/"+trees.Path()).Fails(http.StatusNotFound)
	ann.acceptLink(t, own.token()).OK()
	ann.Get(t, "/v1/project/"+trees.Path()).holds(Object{"role": "editor"})
	w.wantRole(t, ann, "guest")

	ann.acceptLink(t, lead.inviteGuest(t, "passed@example.com", "reader", trees).sent().token()).OK()
	ann.Get(t, "/v1/project/"+trees.Path()).holds(Object{"role": "editor"})

	late := lead.inviteGuest(t, ann.Name, "owner", trees).sent()
	w.Owner.Do(t, http.MethodDelete, trees.Collaborator(lead), nil).OK()
	ann.answer(t, late.ID, true).Fails(http.StatusNotFound)
	gone := w.Owner.inviteGuest(t, ann.Name, "owner", wells).sent()
	w.Owner.Do(t, http.MethodDelete, "/v2/projects/"+wells.ID, nil).OK()
	ann.answer(t, gone.ID, true).Fails(http.StatusNotFound)
}

func TestOnlyTheMailedLinkProvesAnAddressAndItEndsASquat(t *testing.T) {
	t.Parallel()
	mail := testenv.StartSMTP(t)
	s := StartServer(t, WithMail(t, mail))
	w := s.NewWorkspace(t)
	// invite returns the token that the inviter sees, and the one in the mail.
	invite := func(address string) (copied, mailed string) {
		other := w.Owner.newWorkspace(t)
		sent := other.link(t, address, "editor")
		m := mail.WaitFor(t, address)
		WantWords(t, m.Subject+m.Body, "admin invites you", other.Name, "editor")
		if !sent.Mailed || strings.Contains(m.Body, sent.token()) {
			t.Errorf("want a mail with a secret of its own, got %+v and %s", sent, m.Body)
		}
		return sent.token(), path.Base(m.Link())
	}
	wantProven := func(u *User, address string, proven bool) {
		t.Helper()
		other := w.Owner.newWorkspace(t)
		id := other.link(t, address, "reader").ID
		mail.WaitFor(t, address)
		if reply := u.answer(t, id, true); reply.succeeded() != proven {
			t.Errorf("%s has proven %s: %v, but %v", u.Name, address, proven, reply)
		}
	}
	join := func(token, name string) *User {
		s.joinByLink(t, token, name).OK()
		return s.SignIn(t, name, Password)
	}

	copied, _ := invite("lead@example.com")
	squatter := join(copied, "squatter")
	wantProven(squatter, "lead@example.com", false)

	copied, _ = invite("lead@example.com")
	wantProven(join(copied, "second"), "lead@example.com", false)

	_, mailed := invite("lead@example.com")
	wantProven(join(mailed, "lead"), "lead@example.com", true)
	squatter.Get(t, "/v1/user/profile").holds(Object{"email": ""})
	_, mailed = invite("lead@example.com")
	s.joinByLink(t, mailed, "again").Fails(http.StatusConflict, "Sign in")

	copied, _ = invite("crew@example.com")
	join(copied, "earlier") // holds the address, unproven
	copied, _ = invite("crew@example.com")
	crew := join(copied, "crew")
	crew.acceptLink(t, mailed).OK() // the proof of another's address
	wantProven(crew, "crew@example.com", false)
	_, mailed = invite("crew@example.com")
	crew.acceptLink(t, mailed).OK()
	wantProven(crew, "crew@example.com", true)
}

func TestAnInviterCannotPutTheirOwnMailboxOnANewcomersAccount(t *testing.T) {
	t.Parallel()
	mail := testenv.StartSMTP(t)
	s := StartServer(t, WithMail(t, mail))
	w, visitor := s.NewWorkspace(t), s.Anonymous()
	copied := w.link(t, "inviter@example.com", "editor").token()
	mail.WaitFor(t, "inviter@example.com")
	w.link(t, "inviter2@example.com", "editor")
	mailed := path.Base(mail.WaitFor(t, "inviter2@example.com").Link())

	visitor.Post(t, "/v2/invitation-links/"+copied+"/account", Object{"username": "ann", "password": Password}).OK()
	visitor.Post(t, "/invitations/"+mailed+"/account", url.Values{"username": {"bob"}, "password": {Password}, "own_address": {"no"}}).Want(http.StatusSeeOther)
	for _, name := range []string{"ann", "bob"} {
		s.SignIn(t, name, Password).Get(t, "/v1/user/profile").holds(Object{"email": ""})
		visitor.Post(t, "/v2/auth/reset", Object{"login": name}).OK()
	}
	w.wantNoMoreMail(t, mail)
}

// wantNoMoreMail wants none unread once all that was queued has come.
func (w *Workspace) wantNoMoreMail(t *testing.T, mail *testenv.SMTP) {
	t.Helper()
	last := unique("last") + "@example.com"
	w.link(t, last, "reader")
	mail.WaitFor(t, last)
	if unread := mail.Unread(); len(unread) > 0 {
		t.Errorf("other mail: %v", unread)
	}
}

func TestInvitationsWaitOnTheListOfWorkspaces(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	ann, other := w.NewUser(t, "reader"), w.Owner.newWorkspace(t)
	id := other.link(t, ann.Name, "writer").ID
	WantWords(t, ann.InBrowser().Get(t, "/").Header.Get("Location")+"$", "/workspaces$")
	WantWords(t, string(ann.InBrowser().Get(t, "/workspaces").OK().Body), "You are invited", other.Name, id)
	ann.InBrowser().Post(t, "/invitations", url.Values{"invitation": {id}, "accept": {"yes"}}).Want(http.StatusSeeOther)
	other.wantRole(t, ann, "writer")
}
