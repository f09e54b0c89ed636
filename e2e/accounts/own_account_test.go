package accounts_test

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"

	"fieldgate/e2e/harness"
	"fieldgate/e2e/testenv"
)

type listedSession struct {
	ID, Address string
	UserAgent   string `json:"user_agent"`
	Current     bool
}

func sessionsOf(t testing.TB, u *harness.User) (list []listedSession) {
	u.Get(t, "/v2/user/sessions").OK().Into(&list)
	return list
}

func TestChangingAPasswordTakesTheOldOneAndEndsOtherSessions(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	here, phone := s.Admin(t), s.Admin(t)
	link := harness.ResetLink(t, here, here)
	here.Post(t, "/v2/user/password", harness.Object{"old_password": "wrong", "password": harness.NewPassword}).
		Fails(422, "current password")
	here.Post(t, "/v2/user/password", harness.Object{"old_password": harness.Password, "password": "short"}).Fails(400, "at least 8")
	phone.Get(t, "/v1/user/profile").OK()

	here.Post(t, "/v2/user/password", harness.Object{"old_password": harness.Password, "password": harness.NewPassword}).OK()
	harness.WantSignedOut(t, phone)
	s.Anonymous().Get(t, link).Want(404)
	harness.TrySignIn(t, s.Anonymous(), "admin", harness.Password).Fails(401)
	s.SignIn(t, "admin", harness.NewPassword)
	harness.WantAudited(t, here, "/v2/admin/audit", "admin password-changed admin >", "admin reset-link admin >")
}

func TestAUserRevokesOnlyTheirOwnSessions(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	phone := w.NewUser(t, "editor")
	here := s.SignIn(t, phone.Name, harness.Password)
	list := sessionsOf(t, here)
	if len(list) != 2 || !list[0].Current || list[1].Current || list[1].Address != "127.0.0.1" || list[1].UserAgent == "" {
		t.Fatalf("sessions: %+v", list)
	}
	w.Owner.Do(t, http.MethodDelete, "/v2/user/sessions/"+list[1].ID, nil).Fails(404)
	phone.Get(t, "/v1/user/profile").OK()
	here.Do(t, http.MethodDelete, "/v2/user/sessions/"+list[1].ID, nil).OK()
	harness.WantSignedOut(t, phone)
	here.InBrowser().Post(t, "/logout", url.Values{}).Want(303)
	harness.WantSignedOut(t, here)
}

func TestDeletingAnAccountInTheBrowserTakesItsPassword(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	u := w.NewUser(t, "editor")
	u.InBrowser().Post(t, "/account/delete", url.Values{"password": {"wrong"}}).Want(422)
	u.InBrowser().Post(t, "/account/delete", url.Values{"password": {harness.Password}}).Want(303)
	harness.WantSignedOut(t, u)
	harness.WantAudited(t, w.Owner, fmt.Sprint("/v2/workspaces/", w.ID, "/audit"), u.Name+" user-deleted "+u.Name+" editor>")
}

func TestAMailedResetWorksOnceAndShutsOutWhoeverMadeTheAccount(t *testing.T) {
	t.Parallel()
	mail := testenv.StartSMTP(t)
	s := harness.StartServer(t, harness.WithMail(t, mail))
	w, visitor := s.NewWorkspace(t), s.Anonymous()
	const address = "stranger@example.com"
	w.NewUser(t, "admin").Post(t, "/v2/users",
		harness.Object{"username": "squat", "email": address, "password": harness.Password, "workspace_id": w.ID,
			"role": "reader"}).OK()
	squatter := s.SignIn(t, "squat", harness.Password)
	w.Owner.Post(t, "/v2/admin/workspaces", harness.Object{"name": "theirs", "owner": address}).Fails(422, "not proven")

	for _, login := range []string{"nobody@example.com", address, "squat"} {
		visitor.Post(t, "/v2/auth/reset", harness.Object{"login": login}).Want(204)
	}
	first, second := mail.WaitFor(t, address).Link(), mail.WaitFor(t, address).Link()
	if unread := mail.Unread(); len(unread) > 0 {
		t.Errorf("other mail: %v", unread)
	}
	harness.WantWords(t, string(visitor.Get(t, first).OK().Body), "squat")
	visitor.Post(t, first, url.Values{"password": {"short"}}).Want(400)
	visitor.Post(t, first, url.Values{"password": {harness.NewPassword}}).Want(303)
	for _, spent := range []string{first, second} {
		visitor.Post(t, "/v2/auth/password",
			harness.Object{"token": harness.LastSegment(spent), "password": harness.Password}).Fails(404, "has been used")
	}
	harness.WantSignedOut(t, squatter)
	harness.TrySignIn(t, visitor, "squat", harness.Password).Fails(401)
	s.SignIn(t, address, harness.NewPassword)
	w.Owner.Post(t, "/v2/admin/workspaces", harness.Object{"name": "theirs", "owner": address}).OK()
}

func TestWithoutMailAnOperatorsLinkLetsAnAccountBeClaimed(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	admin, visitor := s.Admin(t), s.Anonymous()
	harness.WantWords(t, string(visitor.Get(t, "/login/reset").OK().Body), "ask its operator")
	visitor.Post(t, "/v2/auth/reset", harness.Object{"login": "admin"}).Fails(422, "operator")

	var u harness.User
	admin.Post(t, "/v2/admin/users", harness.Object{"email": "new@example.com"}).OK().Into(&u)
	harness.TrySignIn(t, visitor, "new", "").Fails(401)
	earlier, link := harness.ResetLink(t, admin, &u), harness.ResetLink(t, admin, &u)
	visitor.Get(t, earlier).Want(404)
	visitor.Post(t, link, url.Values{"password": {harness.NewPassword}}).Want(303)
	s.SignIn(t, "new", harness.NewPassword)
}

func TestAResetLinkWorksOnlyWhileItsMakerIsAnOperator(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	for _, loss := range []struct {
		method string
		body   any
	}{{http.MethodPatch, harness.Object{"operator": false}}, {http.MethodPatch, harness.Object{"disabled": true}},
		{http.MethodDelete, nil}} {
		maker := w.NewUser(t, "reader")
		account := fmt.Sprint("/v2/admin/users/", maker.ID)
		w.Owner.Do(t, http.MethodPatch, account, harness.Object{"operator": true}).OK()
		link := harness.ResetLink(t, maker, w.Owner)
		s.Anonymous().Get(t, link).OK()
		w.Owner.Do(t, loss.method, account, loss.body).OK()
		s.Anonymous().Post(t, "/v2/auth/password",
			harness.Object{"token": harness.LastSegment(link), "password": harness.NewPassword}).Fails(404)
	}
}

func TestADisabledUsersNextRequestFailsAlsoMidPush(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	p, u := w.NewProject(t, nil), w.NewUser(t, "editor")
	change := func(u *harness.User, to harness.Object) *harness.Reply {
		return w.Owner.Do(t, http.MethodPatch, fmt.Sprint("/v2/admin/users/", u.ID), to)
	}
	push, link := u.NewPush(t, p, harness.V1, harness.Add("note.txt", []byte("note"))), harness.ResetLink(t, w.Owner, u)
	push.Start().OK()
	push.Upload().OK()
	change(u, harness.Object{"disabled": true, "operator": true}).OK()
	push.Finish().Fails(401)
	s.Anonymous().Get(t, link).Want(404)
	harness.TrySignIn(t, s.Anonymous(), u.Name, harness.Password).Fails(403, "disabled")
	harness.TrySignIn(t, s.Anonymous(), u.Name, "wrong").Fails(401)

	// A disabled operator is none to fall back on.
	change(w.Owner, harness.Object{"disabled": true}).Fails(422, "last operator")
	change(w.Owner, harness.Object{"operator": false}).Fails(422, "last operator")

	change(u, harness.Object{"disabled": false}).OK()
	s.SignIn(t, u.Name, harness.Password).Push(t, p, harness.V1, harness.Add("note.txt", []byte("note"))).OK()
	harness.WantAudited(t, w.Owner, "/v2/admin/audit", "admin user-changed "+u.Name+" user>disabled operator")
}

func TestAStrangersGuessesAreLimitedAndLockNobodyElseOut(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{Args: []string{"--trusted-proxies", "127.0.0.0/8"}})
	stranger := s.Anonymous().With("X-Forwarded-For", "192.0.2.66")
	for _, login := range []string{"admin", "nobody"} {
		statuses := make([]int, 13)
		var all sync.WaitGroup
		for i := range statuses {
			all.Go(func() { statuses[i] = harness.TrySignIn(t, stranger, login, "wrong").Status })
		}
		all.Wait()
		if slices.Sort(statuses); statuses[9] != 401 || statuses[10] != 429 {
			t.Errorf("%s: want ten guesses answered, got %v", login, statuses)
		}
	}
	harness.TrySignIn(t, stranger, "admin", harness.Password).Fails(429, "wait")
	stranger.Post(t, "/login", url.Values{"login": {"ADMIN"}, "password": {harness.Password}}).Want(429)
	harness.TrySignIn(t, stranger.With("X-Forwarded-For", "192.0.2.1, 192.0.2.66"), "admin", harness.Password).Fails(429)
	for range 12 {
		harness.TrySignIn(t, s.Anonymous().With("X-Forwarded-For", "192.0.2.1"), "admin", harness.Password).OK()
	}
}

func TestOnlyTheAddressThatALocalProxyAddsIsTaken(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	harness.TrySignIn(t, s.Anonymous().With("X-Forwarded-For", "192.0.2.1, 127.0.0.9"), "admin", harness.Password).OK()
	if first := sessionsOf(t, s.Admin(t))[1]; first.Address != "127.0.0.9" {
		t.Errorf("signed in from %s", first.Address)
	}
}

func TestSelfRegistrationIsOffUnlessTurnedOn(t *testing.T) {
	t.Parallel()
	for status, args := range map[int][]string{404: nil, 303: {"--self-registration"}} {
		s := harness.StartServer(t, harness.Config{Args: args})
		visitor, on := s.Anonymous(), args != nil
		harness.WantWords(t, string(visitor.Get(t, "/config").Body), fmt.Sprint(`"user_self_registration":`, on))
		if strings.Contains(string(visitor.Get(t, "/").Body), "/register") != on {
			t.Errorf("with %q the sign-in page is wrong about registering", args)
		}
		visitor.Post(t, "/register", url.Values{"name": {"new"}, "email": {"new@example.com"}, "password": {harness.Password}}).Want(status)
		if signedIn := harness.TrySignIn(t, visitor, "new", harness.Password); signedIn.Succeeded() != on {
			t.Errorf("with %q: %v", args, signedIn)
		}
	}
}

func TestRegisteringByMailDoesNotTellWhichAddressesHaveAccounts(t *testing.T) {
	t.Parallel()
	mail := testenv.StartSMTP(t)
	config := harness.WithMail(t, mail)
	config.Args = []string{"--self-registration"}
	s := harness.StartServer(t, config)
	visitor := s.Anonymous()
	ask := func() string {
		return visitor.Post(t, "/register", url.Values{"email": {"new@example.com"}}).Want(303).Header.Get("Set-Cookie")
	}
	toNewcomer := ask()
	link, form := mail.WaitFor(t, "new@example.com").Link(), url.Values{"name": {"new"}, "password": {harness.Password}}
	visitor.Post(t, "/register/guess", form).Want(404)
	visitor.Post(t, link, form).Want(303)
	visitor.Post(t, link, form).Want(404)
	s.SignIn(t, "new@example.com", harness.Password)

	if toUser := ask(); toUser != toNewcomer {
		t.Errorf("the notices differ: %s and %s", toNewcomer, toUser)
	}
	harness.WantWords(t, mail.WaitFor(t, "new@example.com").Link(), "/login/reset/")
}

func init() {
	// A throwaway account, since the person has other routes to try.
	spare := func(x *routeCheck) {
		if x.who.ID != 0 {
			x.who.User = x.workspace.NewUser(x.t, "guest")
		}
	}
	anotherSession := func(x *routeCheck) {
		if x.who.ID != 0 {
			x.who.User = x.server.SignIn(x.t, x.who.Name, harness.Password)
		}
	}
	ownSession := func(x *routeCheck) {
		if anotherSession(x); x.who.ID != 0 {
			x.params[":session"] = sessionsOf(x.t, x.who.User)[0].ID
		}
	}
	changePassword := func(x *routeCheck) {
		spare(x)
		x.send("old_password", harness.Password)
		x.send("password", harness.Password)
	}
	withLink := func(x *routeCheck) {
		var u harness.User
		x.workspace.Owner.Post(x.t, "/v2/admin/users", harness.Object{"email": harness.Unique("new") + "@example.com"}).OK().Into(&u)
		x.params[":token"] = harness.LastSegment(harness.ResetLink(x.t, x.workspace.Owner, &u))
		x.send("token", x.params[":token"])
		x.send("password", harness.Password)
	}
	askForMail := func(x *routeCheck) { // from an address of its own, to stay within the rate limit
		n := harness.Serial.Add(1)
		x.who.User = x.who.With("X-Forwarded-For", fmt.Sprintf("10.0.%d.%d", n/256%256, n%256))
		x.send("email", harness.Unique("new")+"@example.com")
	}
	register := func(x *routeCheck) {
		askForMail(x)
		x.who.Post(x.t, "/register", x.form).Want(303)
		x.params[":token"] = harness.LastSegment(x.mail.WaitFor(x.t, x.form.Get("email")).Link())
		x.send("password", harness.Password)
	}
	for route, prepare := range map[string]func(*routeCheck){
		"POST /v2/auth/reset": askForMail, "POST /login/reset": askForMail, "POST /register": askForMail,
		"POST /register/:token": register,
		"POST /v2/auth/logout":  anotherSession, "POST /logout": anotherSession,
		"DELETE /v2/user/sessions/:session": ownSession, "POST /account/sessions/:session/revoke": ownSession,
		"POST /v2/user/password": changePassword, "POST /account/password": changePassword,
		"POST /account/delete":   func(x *routeCheck) { spare(x); x.send("password", harness.Password) },
		"POST /v2/auth/password": withLink, "GET /login/reset/:token": withLink, "POST /login/reset/:token": withLink,
	} {
		preparations[route] = prepare
	}
}
