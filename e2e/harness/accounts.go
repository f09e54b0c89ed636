package harness

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
)

// NewPassword is what tests change [Password] to.
const NewPassword = "another-good-password"

// TrySignIn returns the reply to a sign-in, whether or not it succeeds.
func TrySignIn(t testing.TB, from *User, login, password string) *Reply {
	return from.Post(t, "/v1/auth/login", Object{"login": login, "password": password})
}

// WantSignedOut wants the user's session to have ended.
func WantSignedOut(t testing.TB, u *User) {
	t.Helper()
	u.Get(t, "/v1/user/profile").Fails(http.StatusUnauthorized)
}

// ResetLink returns the path of a link that the operator makes.
func ResetLink(t testing.TB, operator, u *User) string {
	var made struct{ Link string }
	operator.Post(t, fmt.Sprint("/v2/admin/users/", u.ID, "/reset-link"), Object{}).OK().Into(&made)
	return strings.TrimPrefix(made.Link, operator.URL)
}

// LastSegment returns what follows a path's last slash.
func LastSegment(path string) string { return path[strings.LastIndex(path, "/")+1:] }

// WantAudited wants these entries in a log, each as "who what whom from>to".
func WantAudited(t *testing.T, u *User, log string, entries ...string) {
	t.Helper()
	var page struct {
		Entries []struct{ Who, What, Whom, From, To string }
	}
	u.Get(t, log).OK().Into(&page)
	var found []string
	for _, e := range page.Entries {
		found = append(found, fmt.Sprintf("%s %s %s %s>%s", e.Who, e.What, e.Whom, e.From, e.To))
	}
	for _, entry := range entries {
		if !slices.Contains(found, entry) {
			t.Errorf("want %q among %q", entry, found)
		}
	}
}

// NewWorkspace is cheaper than the server's, which signs in.
func (u *User) NewWorkspace(t *testing.T) *Workspace {
	t.Helper()
	w := &Workspace{Owner: u}
	u.Post(t, "/v1/workspace", Object{"name": Unique("team")}).OK().Into(w)
	return w
}

// Members returns the route of the workspace's members.
func (w *Workspace) Members() string { return fmt.Sprintf("/v2/workspaces/%d/members", w.ID) }

// Member returns the route of one member.
func (w *Workspace) Member(u *User) string { return fmt.Sprintf("%s/%d", w.Members(), u.ID) }

// SetRole has one user change another's role.
func (w *Workspace) SetRole(t *testing.T, by, u *User, role string) *Reply {
	t.Helper()
	return by.Do(t, http.MethodPatch, w.Member(u), Object{"workspace_role": role})
}

// NewAccount has the operator create a user who is in no workspace, and signs in.
func (s *Server) NewAccount(t *testing.T) *User {
	t.Helper()
	name := Unique("user")
	s.Admin(t).Post(t, "/v2/admin/users", Object{"email": name + "@example.com", "password": Password}).Want(http.StatusCreated)
	return s.SignIn(t, name, Password)
}

// ChangeLimits sets or clears the workspace's limits.
func (w *Workspace) ChangeLimits(t testing.TB, limits Object) *Reply {
	t.Helper()
	return w.Owner.Do(t, http.MethodPatch, fmt.Sprintf("/v2/admin/workspaces/%d/limits", w.ID), limits)
}
