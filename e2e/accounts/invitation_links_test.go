package accounts_test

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

	"fieldgate/e2e/harness"
	"fieldgate/e2e/testenv"
)

func inviteGuest(t *testing.T, u *harness.User, to, permission string, projects ...*harness.Project) *harness.Reply {
	t.Helper()
	var ids []string
	for _, p := range projects {
		ids = append(ids, p.ID)
	}
	return u.Post(t, projects[0].Workspace.Invitations(),
		harness.Object{"email": to, "role": "guest", "projects": ids, "permission": permission})
}

func acceptLink(t *testing.T, u *harness.User, token string) *harness.Reply {
	t.Helper()
	return u.Post(t, "/v2/invitation-links/"+token, harness.Object{"accept": true})
}

func admit(t *testing.T, w *harness.Workspace, u *harness.User, role string) {
	t.Helper()
	answerInvitation(t, u, w.Invite(t, w.Owner, u.Name, role), true).OK()
}

func TestALinkAdmitsOneNewcomerAndIsKeptNowhere(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.OnSQLite(harness.Config{}))
	w := s.NewWorkspace(t)
	first := w.InviteByLink(t, "new@example.com", "writer")
	if first.Mailed || first.Link != s.URL+"/invitations/"+first.Token() {
		t.Errorf("without a mail server, got %+v", first)
	}
	second := w.Owner.Post(t, "/v2/invitations/"+first.ID+"/link", nil).Invitation()
	s.JoinByLink(t, first.Token(), "new").Fails(http.StatusNotFound, "replaced")
	s.JoinByLink(t, second.ID, "new").Fails(http.StatusNotFound)
	acceptLink(t, w.Owner, second.Token()).Fails(http.StatusUnprocessableEntity, "You sent")
	s.JoinByLink(t, second.Token(), "admin").Fails(http.StatusConflict, "taken")
	s.JoinByLink(t, second.Token(), "").Fails(http.StatusBadRequest)
	s.Anonymous().InBrowser().Get(t, "/invitations/"+second.Token()).OK()

	for _, file := range harness.Must(filepath.Glob(filepath.Join(s.Data, "catalog.db*")))(t) {
		if bytes.Contains(harness.Must(os.ReadFile(file))(t), []byte(second.Token())) {
			t.Errorf("%s holds the link's secret", file)
		}
	}

	var joining sync.WaitGroup
	var joined atomic.Int32
	for range 4 {
		joining.Go(func() {
			if s.JoinByLink(t, second.Token(), harness.Unique("new")).Succeeded() {
				joined.Add(1)
			}
		})
	}
	joining.Wait()
	if joined.Load() != 1 {
		t.Errorf("%d joined by one link", joined.Load())
	}
	w.Owner.Get(t, w.Members()).WantJSON([]harness.Object{{"username": "admin"}, {"email": "new@example.com", "workspace_role": "writer"}})
	w.Owner.Get(t, "/v2/admin/users").WantJSON(harness.Object{"count": 2})
	if strings.Contains(s.Output(), second.Token()) {
		t.Error("the log holds the link's secret")
	}
}

func TestALinkGivesNoMoreThanItsMakerMayGive(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	admin, reader := w.NewUser(t, "admin"), w.NewUser(t, "reader")

	admin.Post(t, "/v2/invitations/"+w.InviteByLink(t, "heir@example.com", "owner").ID+"/link", nil).
		Fails(http.StatusForbidden, "owner")

	guest := w.NewUser(t, "guest")
	w.NewProject(t, nil).Grant(t, guest, "editor")
	named := w.InviteByLink(t, guest.Name, "owner")
	acceptLink(t, reader, named.Token()).Fails(http.StatusForbidden, guest.Name)
	s.JoinByLink(t, named.Token(), "stranger").Fails(http.StatusForbidden, guest.Name)

	// An invitation to someone who is an editor already holds no place.
	editor := w.InviteByLink(t, guest.Name+"@example.com", "editor")
	w.Owner.Do(t, http.MethodPatch, "/v2/admin"+strings.TrimPrefix(path.Dir(w.Members()), "/v2")+"/limits",
		harness.Object{"editors": 3}).OK()
	acceptLink(t, reader, editor.Token()).Fails(http.StatusUnprocessableEntity, "editors")

	sent := admin.Post(t, w.Invitations(), harness.Object{"email": "friend@example.com", "role": "reader"}).Invitation()
	w.SetRole(t, w.Owner, admin, "writer").OK()
	s.JoinByLink(t, sent.Token(), "friend").Fails(http.StatusNotFound)
	s.JoinByLink(t, w.InviteByLink(t, "friend@example.com", "reader").Token(), "friend").OK()
}

func TestAProjectsOwnerInvitesGuestsToThatProjectAlone(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	lead, ann := w.NewUser(t, "guest"), s.NewAccount(t)
	trees, wells := w.NewProject(t, nil), w.NewProject(t, nil)
	trees.Grant(t, lead, "owner")
	pending := "/v2/projects/" + trees.ID + "/invitations"

	inviteGuest(t, lead, ann.Name, "editor", trees, wells).Fails(http.StatusNotFound)
	inviteGuest(t, lead, ann.Name, "admin", trees).Fails(http.StatusBadRequest, "permission")
	lead.Post(t, w.Invitations(), harness.Object{"email": ann.Name, "role": "reader"}).Fails(http.StatusForbidden)
	lead.Post(t, w.Invitations(), harness.Object{"email": ann.Name, "role": "admin", "projects": []string{trees.ID}, "permission": "reader"}).Fails(http.StatusBadRequest, "guest")
	inviteGuest(t, w.Owner, ann.Name, "reader", trees, w.Owner.NewWorkspace(t).NewProject(t, nil)).
		Fails(http.StatusBadRequest, "not in the workspace")

	both := inviteGuest(t, w.Owner, ann.Name, "writer", trees, wells).Invitation()
	lead.Get(t, pending).WantJSON([]harness.Object{{"id": both.ID, "projects": []harness.Object{{"name": trees.Name}}}})
	lead.Post(t, "/v2/invitations/"+both.ID+"/link", nil).Fails(http.StatusNotFound)
	inviteGuest(t, lead, ann.Name, "editor", trees).Fails(http.StatusConflict)
	lead.Do(t, http.MethodDelete, pending+"/"+both.ID, nil).OK()
	lead.Do(t, http.MethodDelete, pending+"/"+both.ID, nil).Fails(http.StatusNotFound)

	own := inviteGuest(t, lead, ann.Name, "editor", trees).Invitation()
	answerInvitation(t, ann, both.ID, true).
		WantJSON(harness.Object{"permission": "writer", "projects": []harness.Object{{"name": wells.Name}}})
	ann.Get(t, "/v1/project/"+wells.Path()).WantJSON(harness.Object{"role": "writer"})
	ann.Get(t, "/v1/project/"+trees.Path()).Fails(http.StatusNotFound)
	acceptLink(t, ann, own.Token()).OK()
	ann.Get(t, "/v1/project/"+trees.Path()).WantJSON(harness.Object{"role": "editor"})
	wantRole(t, w, ann, "guest")

	acceptLink(t, ann, inviteGuest(t, lead, "passed@example.com", "reader", trees).Invitation().Token()).OK()
	ann.Get(t, "/v1/project/"+trees.Path()).WantJSON(harness.Object{"role": "editor"})

	late := inviteGuest(t, lead, ann.Name, "owner", trees).Invitation()
	w.Owner.Do(t, http.MethodDelete, trees.Collaborator(lead), nil).OK()
	answerInvitation(t, ann, late.ID, true).Fails(http.StatusNotFound)
	gone := inviteGuest(t, w.Owner, ann.Name, "owner", wells).Invitation()
	w.Owner.Do(t, http.MethodDelete, "/v2/projects/"+wells.ID, nil).OK()
	answerInvitation(t, ann, gone.ID, true).Fails(http.StatusNotFound)
}

func TestOnlyTheMailedLinkProvesAnAddressAndItEndsASquat(t *testing.T) {
	t.Parallel()
	mail := testenv.StartSMTP(t)
	s := harness.StartServer(t, harness.WithMail(t, mail))
	w := s.NewWorkspace(t)
	// invite returns the token that the inviter sees, and the one in the mail.
	invite := func(address string) (copied, mailed string) {
		other := w.Owner.NewWorkspace(t)
		sent := other.InviteByLink(t, address, "editor")
		m := mail.WaitFor(t, address)
		harness.WantWords(t, m.Subject+m.Body, "admin invites you", other.Name, "editor")
		if !sent.Mailed || strings.Contains(m.Body, sent.Token()) {
			t.Errorf("want a mail with a secret of its own, got %+v and %s", sent, m.Body)
		}
		return sent.Token(), path.Base(m.Link())
	}
	wantProven := func(u *harness.User, address string, proven bool) {
		t.Helper()
		other := w.Owner.NewWorkspace(t)
		id := other.InviteByLink(t, address, "reader").ID
		mail.WaitFor(t, address)
		if reply := answerInvitation(t, u, id, true); reply.Succeeded() != proven {
			t.Errorf("%s has proven %s: %v, but %v", u.Name, address, proven, reply)
		}
	}
	join := func(token, name string) *harness.User {
		s.JoinByLink(t, token, name).OK()
		return s.SignIn(t, name, harness.Password)
	}

	copied, _ := invite("lead@example.com")
	squatter := join(copied, "squatter")
	wantProven(squatter, "lead@example.com", false)

	copied, _ = invite("lead@example.com")
	wantProven(join(copied, "second"), "lead@example.com", false)

	_, mailed := invite("lead@example.com")
	wantProven(join(mailed, "lead"), "lead@example.com", true)
	squatter.Get(t, "/v1/user/profile").WantJSON(harness.Object{"email": ""})
	_, mailed = invite("lead@example.com")
	s.JoinByLink(t, mailed, "again").Fails(http.StatusConflict, "Sign in")

	copied, _ = invite("crew@example.com")
	join(copied, "earlier") // holds the address, unproven
	copied, _ = invite("crew@example.com")
	crew := join(copied, "crew")
	acceptLink(t, crew, mailed).OK() // the proof of another's address
	wantProven(crew, "crew@example.com", false)
	_, mailed = invite("crew@example.com")
	acceptLink(t, crew, mailed).OK()
	wantProven(crew, "crew@example.com", true)
}

func TestAnInviterCannotPutTheirOwnMailboxOnANewcomersAccount(t *testing.T) {
	t.Parallel()
	mail := testenv.StartSMTP(t)
	s := harness.StartServer(t, harness.WithMail(t, mail))
	w, visitor := s.NewWorkspace(t), s.Anonymous()
	copied := w.InviteByLink(t, "inviter@example.com", "editor").Token()
	mail.WaitFor(t, "inviter@example.com")
	w.InviteByLink(t, "inviter2@example.com", "editor")
	mailed := path.Base(mail.WaitFor(t, "inviter2@example.com").Link())

	visitor.Post(t, "/v2/invitation-links/"+copied+"/account", harness.Object{"username": "ann", "password": harness.Password}).OK()
	visitor.Post(t, "/invitations/"+mailed+"/account",
		url.Values{"username": {"bob"}, "password": {harness.Password}, "own_address": {"no"}}).Want(http.StatusSeeOther)
	for _, name := range []string{"ann", "bob"} {
		s.SignIn(t, name, harness.Password).Get(t, "/v1/user/profile").WantJSON(harness.Object{"email": ""})
		visitor.Post(t, "/v2/auth/reset", harness.Object{"login": name}).OK()
	}
	w.WantNoMoreMail(t, mail)
}

func TestInvitationsWaitOnTheListOfWorkspaces(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	ann, other := w.NewUser(t, "reader"), w.Owner.NewWorkspace(t)
	id := other.InviteByLink(t, ann.Name, "writer").ID
	harness.WantWords(t, ann.InBrowser().Get(t, "/").Header.Get("Location")+"$", "/workspaces$")
	harness.WantWords(t, string(ann.InBrowser().Get(t, "/workspaces").OK().Body), "You are invited", other.Name, id)
	ann.InBrowser().Post(t, "/invitations", url.Values{"invitation": {id}, "accept": {"yes"}}).Want(http.StatusSeeOther)
	wantRole(t, other, ann, "writer")
}
