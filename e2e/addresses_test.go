package e2e

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
)

func TestAnOutsidersAddressIsShownOnlyOnceTheyHaveAccepted(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	w := s.NewWorkspace(t)
	admin, outsider, p := w.NewUser(t, "admin"), s.NewWorkspace(t).NewUser(t, "reader"), w.NewProject(t, nil)
	address, member := outsider.Name+"@example.com", fmt.Sprintf("%s/%d", w.members(), outsider.ID)
	wantAddress := func(shown bool, replies ...*Reply) {
		t.Helper()
		replies = append(replies, admin.Get(t, p.Collaborators()), admin.Get(t, w.members()), admin.Get(t, member),
			admin.InBrowser().Get(t, p.page("/collaborators")), admin.InBrowser().Get(t, "/workspaces/"+w.Name+"/members"))
		for _, r := range replies {
			if strings.Contains(string(r.OK().Body), address) != shown {
				t.Errorf("want the address shown: %v, got %.200v", shown, r)
			}
		}
	}
	wantAddress(false, admin.Post(t, p.Collaborators(), Object{"user": outsider.Name, "role": "reader"}))
	wantAddress(false, admin.Do(t, http.MethodPatch, member, Object{"workspace_role": "writer"}),
		admin.Get(t, fmt.Sprintf("/v2/workspaces/%d/audit", w.ID)))
	other := w.NewProject(t, nil)
	admin.Post(t, other.Collaborators(), Object{"user": address, "role": "reader"}).Fails(http.StatusNotFound)

	outsider.answer(t, w.invite(t, admin, outsider.Name, "reader"), true).OK()
	wantAddress(true, admin.Post(t, other.Collaborators(), Object{"user": address, "role": "reader"}))
}

func TestNoAnswerTellsWhetherAnAddressHasAnAccount(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{Args: []string{"--self-registration"}})
	w, far := s.NewWorkspace(t), s.NewWorkspace(t)
	admin, p := w.NewUser(t, "admin"), w.NewProject(t, nil)
	proven := far.NewUser(t, "owner")
	far.Owner = proven // whose word proves no address
	unproven := far.NewUser(t, "reader")

	for _, holder := range []string{"nobody", proven.Name, unproven.Name} {
		address, name := holder+"@example.com", unique("typed")
		admin.Post(t, p.Collaborators(), Object{"user": address, "role": "reader"}).Fails(http.StatusNotFound)
		admin.Do(t, http.MethodPut, "/v1/project/"+p.Path(), Object{"access": Object{"readersnames": []string{address}}}).
			Fails(http.StatusUnprocessableEntity)

		user := Object{"username": name, "email": address, "password": newPassword, "workspace_id": w.ID, "role": "reader"}
		admin.Post(t, "/v2/users", user).Want(http.StatusCreated).holds(Object{"email": address})
		s.SignIn(t, address, newPassword).Get(t, "/v1/user/profile").holds(Object{"username": name, "email": address})
		admin.Post(t, p.Collaborators(), Object{"user": address, "role": "reader"}).holds(Object{"username": name})
		user["username"] = unique("again")
		admin.Post(t, "/v2/users", user).Fails(http.StatusConflict) // the admin sees this address among the members

		name = unique("joined")
		s.joinByLink(t, w.Owner.newWorkspace(t).link(t, address, "reader").token(), name).OK()
		s.SignIn(t, name, Password).Get(t, "/v1/user/profile").holds(Object{"email": address})
		s.Anonymous().Post(t, "/register", url.Values{"name": {unique("new")}, "email": {address}, "password": {Password}}).
			Want(http.StatusSeeOther)
	}
	for _, holder := range []*User{proven, unproven} {
		if got := s.SignIn(t, holder.Name+"@example.com", Password); got.ID != holder.ID {
			t.Errorf("the address of %s signs in to %s", holder.Name, got.Name)
		}
	}
}

func TestAccountsMadeUnderAnAddressBehaveAlikeWhetherOrNotItWasInUse(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	holder := s.NewWorkspace(t).NewUser(t, "reader")
	for _, address := range []string{"nobody@example.com", holder.Name + "@example.com"} {
		var w *Workspace
		var admin, made *User
		var invitation sentInvitation
		first := unique("typed")
		for i := range 4 {
			w = s.NewWorkspace(t)
			admin = w.NewUser(t, "admin")
			invitation = w.link(t, address, "owner")
			name := first + strings.Repeat("x", i)
			admin.Post(t, "/v2/users",
				Object{"username": name, "email": address, "password": name + newPassword, "workspace_id": w.ID, "role": "admin"}).OK()
			made = s.SignIn(t, name, name+newPassword)
		}
		trySignIn(t, s.Anonymous(), address, first+newPassword).OK()

		made.Post(t, "/v1/project/"+w.Name, Object{"name": "own"}).OK()
		made.Get(t, "/v1/project/paginated?page=1&per_page=9&flag=created&user="+address).holds(Object{"count": 1})

		admin.Do(t, http.MethodDelete, fmt.Sprintf("%s/%d", w.members(), made.ID), nil).OK()
		made.Get(t, "/invitations/"+invitation.token()).Want(http.StatusNotFound)
	}
}

func TestAnInvitationDoesNotConfirmTheAddressOfAGuestWhoHasNotAccepted(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	w := s.NewWorkspace(t)
	admin, outsider, p := w.NewUser(t, "admin"), s.NewWorkspace(t).NewUser(t, "reader"), w.NewProject(t, nil)
	admin.Post(t, p.Collaborators(), Object{"user": outsider.Name, "role": "editor"}).OK()
	w.invite(t, admin, outsider.Name+"@example.com", "editor")
	w.invite(t, admin, "nobody@example.com", "editor")
	usage := fmt.Sprintf("/v1/workspace/%d/usage", w.ID)
	admin.Get(t, usage).holds(Object{"editors": Object{"invitations_count": 2}})
	admin.Do(t, http.MethodDelete, fmt.Sprintf("%s/%d", w.members(), outsider.ID), nil).OK()
	admin.Get(t, usage).holds(Object{"editors": Object{"invitations_count": 2}})
}

func TestAnOperatorGivesAnOutsiderAPermissionByTheirProvenAddress(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	p, outsider := s.NewWorkspace(t).NewProject(t, nil), s.NewWorkspace(t).NewUser(t, "reader")
	s.Admin(t).Post(t, p.Collaborators(), Object{"user": outsider.Name + "@example.com", "role": "reader"}).
		holds(Object{"username": outsider.Name})
}
