package accounts_test

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"fieldgate/e2e/harness"
)

// choosePassword spends a link that was printed.
func choosePassword(t *testing.T, s *harness.Server, link, password string) *harness.Reply {
	t.Helper()
	return s.Anonymous().Post(t, "/v2/auth/password", harness.Object{"token": harness.LastSegment(link), "password": password})
}

func TestEachStartPrintsALinkUntilAdminHasChosenAPassword(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{Env: []string{"FIELDGATE_ADMIN_PASSWORD="}})
	links := func() []string { return regexp.MustCompile(s.URL+`/login/reset/\S+`).FindAllString(s.Output(), -1) }
	s.Restart()
	printed := links()
	if len(printed) != 2 {
		t.Fatalf("two starts printed the links %q", printed)
	}
	harness.TrySignIn(t, s.Anonymous(), "admin", "").Fails(http.StatusUnauthorized)
	harness.WantShown(t, s.Anonymous(), strings.TrimPrefix(printed[0], s.URL), "admin") // a second replica must not spoil the first's link
	choosePassword(t, s, printed[1], harness.Password).OK()

	s.Restart()
	s.Admin(t).Get(t, "/v2/admin/users").OK()
	for _, link := range links() {
		choosePassword(t, s, link, harness.NewPassword).Fails(http.StatusNotFound)
	}
}

func TestNoLinkIsPrintedOnceSomeOperatorCanSignIn(t *testing.T) {
	t.Parallel()
	for _, byVariable := range []bool{true, false} {
		s, name, password := harness.StartServer(t,
			harness.Config{Env: []string{"FIELDGATE_ADMIN_PASSWORD="}}), "admin", harness.Password
		if byVariable {
			s.Env = s.EnvWith("FIELDGATE_ADMIN_PASSWORD=" + harness.Password)
		} else {
			name, password = "lead", s.Shell(t, "user create lead@example.com --operator", 0)
		}
		s.Restart()
		s.SignIn(t, name, password)
		if strings.Count(s.Output(), s.URL+"/login/reset/") != 1 {
			t.Errorf("want one link, in:\n%s", s.Output())
		}
	}
}
