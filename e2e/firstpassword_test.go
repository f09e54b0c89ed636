package e2e

import (
	"net/http"
	"regexp"
	"strings"
	"testing"
)

// choosePassword spends a link that was printed.
func (s *Server) choosePassword(t *testing.T, link, password string) *Reply {
	t.Helper()
	return s.Anonymous().Post(t, "/v2/auth/password", Object{"token": lastPart(link), "password": password})
}

func TestEachStartPrintsALinkUntilAdminHasChosenAPassword(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{Env: []string{"FIELDGATE_ADMIN_PASSWORD="}})
	links := func() []string { return regexp.MustCompile(s.URL+`/login/reset/\S+`).FindAllString(s.Output(), -1) }
	s.Restart()
	printed := links()
	if len(printed) != 2 {
		t.Fatalf("two starts printed the links %q", printed)
	}
	trySignIn(t, s.Anonymous(), "admin", "").Fails(http.StatusUnauthorized)
	wantShown(t, s.Anonymous(), strings.TrimPrefix(printed[0], s.URL), "admin") // a second replica must not spoil the first's link
	s.choosePassword(t, printed[1], Password).OK()

	s.Restart()
	s.Admin(t).Get(t, "/v2/admin/users").OK()
	for _, link := range links() {
		s.choosePassword(t, link, newPassword).Fails(http.StatusNotFound)
	}
}

func TestNoLinkIsPrintedOnceSomeOperatorCanSignIn(t *testing.T) {
	t.Parallel()
	for _, byVariable := range []bool{true, false} {
		s, name, password := StartServer(t, Config{Env: []string{"FIELDGATE_ADMIN_PASSWORD="}}), "admin", Password
		if byVariable {
			s.Env = s.envWith("FIELDGATE_ADMIN_PASSWORD=" + Password)
		} else {
			name, password = "lead", s.shell(t, "user create lead@example.com --operator", 0)
		}
		s.Restart()
		s.SignIn(t, name, password)
		if strings.Count(s.Output(), s.URL+"/login/reset/") != 1 {
			t.Errorf("want one link, in:\n%s", s.Output())
		}
	}
}
