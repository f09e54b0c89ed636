package accounts_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"fieldgate/e2e/harness"
)

func TestAnOutsidersAddressIsShownOnlyOnceTheyHaveAccepted(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	admin, outsider, p := w.NewUser(t, "admin"), s.NewWorkspace(t).NewUser(t, "reader"), w.NewProject(t, nil)
	address, member := outsider.Name+"@example.com", fmt.Sprintf("%s/%d", w.Members(), outsider.ID)
	wantAddress := func(shown bool, replies ...*harness.Reply) {
		t.Helper()
		replies = append(replies, admin.Get(t, p.Collaborators()), admin.Get(t, w.Members()), admin.Get(t, member),
			admin.InBrowser().Get(t, p.Page("/collaborators")), admin.InBrowser().Get(t, "/workspaces/"+w.Name+"/members"))
		for _, r := range replies {
			if strings.Contains(string(r.OK().Body), address) != shown {
				t.Errorf("want the address shown: %v, got %.200v", shown, r)
			}
		}
	}
	wantAddress(false, admin.Post(t, p.Collaborators(), harness.Object{"user": outsider.Name, "role": "reader"}))
	wantAddress(false, admin.Do(t, http.MethodPatch, member, harness.Object{"workspace_role": "writer"}),
		admin.Get(t, fmt.Sprintf("/v2/workspaces/%d/audit", w.ID)))
	other := w.NewProject(t, nil)
	admin.Post(t, other.Collaborators(), harness.Object{"user": address, "role": "reader"}).Fails(http.StatusNotFound)

	answerInvitation(t, outsider, w.Invite(t, admin, outsider.Name, "reader"), true).OK()
	wantAddress(true, admin.Post(t, other.Collaborators(), harness.Object{"user": address, "role": "reader"}))
}

func TestNoAnswerTellsWhetherAnAddressHasAnAccount(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{Args: []string{"--self-registration"}})
	w, far := s.NewWorkspace(t), s.NewWorkspace(t)
	admin, p := w.NewUser(t, "admin"), w.NewProject(t, nil)
	proven := far.NewUser(t, "owner")
	far.Owner = proven // whose word proves no address
	unproven := far.NewUser(t, "reader")

	for _, holder := range []string{"nobody", proven.Name, unproven.Name} {
		address, name := holder+"@example.com", harness.Unique("typed")
		admin.Post(t, p.Collaborators(), harness.Object{"user": address, "role": "reader"}).Fails(http.StatusNotFound)
		admin.Do(t, http.MethodPut, "/v1/project/"+p.Path(),
			harness.Object{"access": harness.Object{"readersnames": []string{address}}}).
			Fails(http.StatusUnprocessableEntity)

		user := harness.Object{"username": name, "email": address, "password": harness.NewPassword, "workspace_id": w.ID,
			"role": "reader"}
		admin.Post(t, "/v2/users", user).Want(http.StatusCreated).WantJSON(harness.Object{"email": address})
		s.SignIn(t, address, harness.NewPassword).Get(t, "/v1/user/profile").
			WantJSON(harness.Object{"username": name, "email": address})
		admin.Post(t, p.Collaborators(), harness.Object{"user": address, "role": "reader"}).WantJSON(harness.Object{"username": name})
		user["username"] = harness.Unique("again")
		admin.Post(t, "/v2/users", user).Fails(http.StatusConflict) // the admin sees this address among the members

		name = harness.Unique("joined")
		s.JoinByLink(t, w.Owner.NewWorkspace(t).InviteByLink(t, address, "reader").Token(), name).OK()
		s.SignIn(t, name, harness.Password).Get(t, "/v1/user/profile").WantJSON(harness.Object{"email": address})
		s.Anonymous().Post(t, "/register",
			url.Values{"name": {harness.Unique("new")}, "email": {address}, "password": {harness.Password}}).
			Want(http.StatusSeeOther)
	}
	for _, holder := range []*harness.User{proven, unproven} {
		if got := s.SignIn(t, holder.Name+"@example.com", harness.Password); got.ID != holder.ID {
			t.Errorf("the address of %s signs in to %s", holder.Name, got.Name)
		}
	}
}

func TestAccountsMadeUnderAnAddressBehaveAlikeWhetherOrNotItWasInUse(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	holder := s.NewWorkspace(t).NewUser(t, "reader")
	for _, address := range []string{"nobody@example.com", holder.Name + "@example.com"} {
		var w *harness.Workspace
		var admin, made *harness.User
		var invitation harness.Invitation
		first := harness.Unique("typed")
		for i := range 4 {
			w = s.NewWorkspace(t)
			admin = w.NewUser(t, "admin")
			invitation = w.InviteByLink(t, address, "owner")
			name := first + strings.Repeat("x", i)
			admin.Post(t, "/v2/users",
				harness.Object{"username": name, "email": address, "password": name + harness.NewPassword, "workspace_id": w.ID,
					"role": "admin"}).OK()
			made = s.SignIn(t, name, name+harness.NewPassword)
		}
		harness.TrySignIn(t, s.Anonymous(), address, first+harness.NewPassword).OK()

		made.Post(t, "/v1/project/"+w.Name, harness.Object{"name": "own"}).OK()
		made.Get(t, "/v1/project/paginated?page=1&per_page=9&flag=created&user="+address).WantJSON(harness.Object{"count": 1})

		admin.Do(t, http.MethodDelete, fmt.Sprintf("%s/%d", w.Members(), made.ID), nil).OK()
		made.Get(t, "/invitations/"+invitation.Token()).Want(http.StatusNotFound)
	}
}

func TestAnInvitationDoesNotConfirmTheAddressOfAGuestWhoHasNotAccepted(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	admin, outsider, p := w.NewUser(t, "admin"), s.NewWorkspace(t).NewUser(t, "reader"), w.NewProject(t, nil)
	admin.Post(t, p.Collaborators(), harness.Object{"user": outsider.Name, "role": "editor"}).OK()
	w.Invite(t, admin, outsider.Name+"@example.com", "editor")
	w.Invite(t, admin, "nobody@example.com", "editor")
	usage := fmt.Sprintf("/v1/workspace/%d/usage", w.ID)
	admin.Get(t, usage).WantJSON(harness.Object{"editors": harness.Object{"invitations_count": 2}})
	admin.Do(t, http.MethodDelete, fmt.Sprintf("%s/%d", w.Members(), outsider.ID), nil).OK()
	admin.Get(t, usage).WantJSON(harness.Object{"editors": harness.Object{"invitations_count": 2}})
}

func TestAnOperatorGivesAnOutsiderAPermissionByTheirProvenAddress(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	p, outsider := s.NewWorkspace(t).NewProject(t, nil), s.NewWorkspace(t).NewUser(t, "reader")
	s.Admin(t).Post(t, p.Collaborators(), harness.Object{"user": outsider.Name + "@example.com", "role": "reader"}).
		WantJSON(harness.Object{"username": outsider.Name})
}
