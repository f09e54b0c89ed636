package e2e

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"

	"fieldgate/e2e/testenv"
)

const newPassword = "another-good-password"

type listedSession struct {
	ID, Address string
	UserAgent   string `json:"user_agent"`
	Current     bool
}

func sessionsOf(t testing.TB, u *User) (list []listedSession) {
	u.Get(t, "/v2/user/sessions").OK().Into(&list)
	return list
}

func trySignIn(t testing.TB, from *User, login, password string) *Reply {
	return from.Post(t, "/v1/auth/login", Object{"login": login, "password": password})
}

func wantSignedOut(t testing.TB, u *User) {
	t.Helper()
	u.Get(t, "/v1/user/profile").Fails(http.StatusUnauthorized)
}

// resetLink returns the path of a link that the operator makes.
func resetLink(t testing.TB, operator, u *User) string {
	var made struct{ Link string }
	operator.Post(t, fmt.Sprint("/v2/admin/users/", u.ID, "/reset-link"), Object{}).OK().Into(&made)
	return strings.TrimPrefix(made.Link, operator.URL)
}

func lastPart(path string) string { return path[strings.LastIndex(path, "/")+1:] }

// wantAudited wants these entries in a log, each as "who what whom from>to".
func wantAudited(t *testing.T, u *User, log string, entries ...string) {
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

func TestChangingAPasswordTakesTheOldOneAndEndsOtherSessions(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	here, phone := s.Admin(t), s.Admin(t)
	link := resetLink(t, here, here)
	here.Post(t, "/v2/user/password", Object{"old_password": "wrong", "password": newPassword}).Fails(422, "current password")
	here.Post(t, "/v2/user/password", Object{"old_password": Password, "password": "short"}).Fails(400, "at least 8")
	phone.Get(t, "/v1/user/profile").OK()

	here.Post(t, "/v2/user/password", Object{"old_password": Password, "password": newPassword}).OK()
	wantSignedOut(t, phone)
	s.Anonymous().Get(t, link).Want(404)
	trySignIn(t, s.Anonymous(), "admin", Password).Fails(401)
	s.SignIn(t, "admin", newPassword)
	wantAudited(t, here, "/v2/admin/audit", "admin password-changed admin >", "admin reset-link admin >")
}

func TestAUserRevokesOnlyTheirOwnSessions(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	w := s.NewWorkspace(t)
	phone := w.NewUser(t, "editor")
	here := s.SignIn(t, phone.Name, Password)
	list := sessionsOf(t, here)
	if len(list) != 2 || !list[0].Current || list[1].Current || list[1].Address != "127.0.0.1" || list[1].UserAgent == "" {
		t.Fatalf("sessions: %+v", list)
	}
	w.Owner.Do(t, http.MethodDelete, "/v2/user/sessions/"+list[1].ID, nil).Fails(404)
	phone.Get(t, "/v1/user/profile").OK()
	here.Do(t, http.MethodDelete, "/v2/user/sessions/"+list[1].ID, nil).OK()
	wantSignedOut(t, phone)
	here.InBrowser().Post(t, "/logout", url.Values{}).Want(303)
	wantSignedOut(t, here)
}

func TestDeletingAnAccountInTheBrowserTakesItsPassword(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	u := w.NewUser(t, "editor")
	u.InBrowser().Post(t, "/account/delete", url.Values{"password": {"wrong"}}).Want(422)
	u.InBrowser().Post(t, "/account/delete", url.Values{"password": {Password}}).Want(303)
	wantSignedOut(t, u)
	wantAudited(t, w.Owner, fmt.Sprint("/v2/workspaces/", w.ID, "/audit"), u.Name+" user-deleted "+u.Name+" editor>")
}

func TestAMailedResetWorksOnceAndShutsOutWhoeverMadeTheAccount(t *testing.T) {
	t.Parallel()
	mail := testenv.StartSMTP(t)
	s := StartServer(t, WithMail(t, mail))
	w, visitor := s.NewWorkspace(t), s.Anonymous()
	const address = "stranger@example.com"
	w.NewUser(t, "admin").Post(t, "/v2/users",
		Object{"username": "squat", "email": address, "password": Password, "workspace_id": w.ID, "role": "reader"}).OK()
	squatter := s.SignIn(t, "squat", Password)
	w.Owner.Post(t, "/v2/admin/workspaces", Object{"name": "theirs", "owner": address}).Fails(422, "not proven")

	for _, login := range []string{"nobody@example.com", address, "squat"} {
		visitor.Post(t, "/v2/auth/reset", Object{"login": login}).Want(204)
	}
	first, second := mail.WaitFor(t, address).Link(), mail.WaitFor(t, address).Link()
	if unread := mail.Unread(); len(unread) > 0 {
		t.Errorf("other mail: %v", unread)
	}
	WantWords(t, string(visitor.Get(t, first).OK().Body), "squat")
	visitor.Post(t, first, url.Values{"password": {"short"}}).Want(400)
	visitor.Post(t, first, url.Values{"password": {newPassword}}).Want(303)
	for _, spent := range []string{first, second} {
		visitor.Post(t, "/v2/auth/password", Object{"token": lastPart(spent), "password": Password}).Fails(404, "has been used")
	}
	wantSignedOut(t, squatter)
	trySignIn(t, visitor, "squat", Password).Fails(401)
	s.SignIn(t, address, newPassword)
	w.Owner.Post(t, "/v2/admin/workspaces", Object{"name": "theirs", "owner": address}).OK()
}

func TestWithoutMailAnOperatorsLinkLetsAnAccountBeClaimed(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	admin, visitor := s.Admin(t), s.Anonymous()
	WantWords(t, string(visitor.Get(t, "/login/reset").OK().Body), "ask its operator")
	visitor.Post(t, "/v2/auth/reset", Object{"login": "admin"}).Fails(422, "operator")

	var u User
	admin.Post(t, "/v2/admin/users", Object{"email": "new@example.com"}).OK().Into(&u)
	trySignIn(t, visitor, "new", "").Fails(401)
	earlier, link := resetLink(t, admin, &u), resetLink(t, admin, &u)
	visitor.Get(t, earlier).Want(404)
	visitor.Post(t, link, url.Values{"password": {newPassword}}).Want(303)
	s.SignIn(t, "new", newPassword)
}

func TestAResetLinkWorksOnlyWhileItsMakerIsAnOperator(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	w := s.NewWorkspace(t)
	for _, loss := range []struct {
		method string
		body   any
	}{{http.MethodPatch, Object{"operator": false}}, {http.MethodPatch, Object{"disabled": true}}, {http.MethodDelete, nil}} {
		maker := w.NewUser(t, "reader")
		account := fmt.Sprint("/v2/admin/users/", maker.ID)
		w.Owner.Do(t, http.MethodPatch, account, Object{"operator": true}).OK()
		link := resetLink(t, maker, w.Owner)
		s.Anonymous().Get(t, link).OK()
		w.Owner.Do(t, loss.method, account, loss.body).OK()
		s.Anonymous().Post(t, "/v2/auth/password", Object{"token": lastPart(link), "password": newPassword}).Fails(404)
	}
}

func TestADisabledUsersNextRequestFailsAlsoMidPush(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	w := s.NewWorkspace(t)
	p, u := w.NewProject(t, nil), w.NewUser(t, "editor")
	change := func(u *User, to Object) *Reply {
		return w.Owner.Do(t, http.MethodPatch, fmt.Sprint("/v2/admin/users/", u.ID), to)
	}
	push, link := u.NewPush(t, p, V1, Add("note.txt", []byte("note"))), resetLink(t, w.Owner, u)
	push.Start().OK()
	push.Upload().OK()
	change(u, Object{"disabled": true, "operator": true}).OK()
	push.Finish().Fails(401)
	s.Anonymous().Get(t, link).Want(404)
	trySignIn(t, s.Anonymous(), u.Name, Password).Fails(403, "disabled")
	trySignIn(t, s.Anonymous(), u.Name, "wrong").Fails(401)

	// A disabled operator is none to fall back on.
	change(w.Owner, Object{"disabled": true}).Fails(422, "last operator")
	change(w.Owner, Object{"operator": false}).Fails(422, "last operator")

	change(u, Object{"disabled": false}).OK()
	s.SignIn(t, u.Name, Password).Push(t, p, V1, Add("note.txt", []byte("note"))).OK()
	wantAudited(t, w.Owner, "/v2/admin/audit", "admin user-changed "+u.Name+" user>disabled operator")
}

func TestAStrangersGuessesAreLimitedAndLockNobodyElseOut(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{Args: []string{"--trusted-proxies", "127.0.0.0/8"}})
	stranger := s.Anonymous().With("X-Forwarded-For", "192.0.2.66")
	for _, login := range []string{"admin", "nobody"} {
		statuses := make([]int, 13)
		var all sync.WaitGroup
		for i := range statuses {
			all.Go(func() { statuses[i] = trySignIn(t, stranger, login, "wrong").Status })
		}
		all.Wait()
		if slices.Sort(statuses); statuses[9] != 401 || statuses[10] != 429 {
			t.Errorf("%s: want ten guesses answered, got %v", login, statuses)
		}
	}
	trySignIn(t, stranger, "admin", Password).Fails(429, "wait")
	stranger.Post(t, "/login", url.Values{"login": {"ADMIN"}, "password": {Password}}).Want(429)
	trySignIn(t, stranger.With("X-Forwarded-For", "192.0.2.1, 192.0.2.66"), "admin", Password).Fails(429)
	for range 12 {
		trySignIn(t, s.Anonymous().With("X-Forwarded-For", "192.0.2.1"), "admin", Password).OK()
	}
}

func TestOnlyTheAddressThatALocalProxyAddsIsTaken(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	trySignIn(t, s.Anonymous().With("X-Forwarded-For", "192.0.2.1, 127.0.0.9"), "admin", Password).OK()
	if first := sessionsOf(t, s.Admin(t))[1]; first.Address != "127.0.0.9" {
		t.Errorf("signed in from %s", first.Address)
	}
}

func TestSelfRegistrationIsOffUnlessTurnedOn(t *testing.T) {
	t.Parallel()
	for status, args := range map[int][]string{404: nil, 303: {"--self-registration"}} {
		s := StartServer(t, Config{Args: args})
		visitor, on := s.Anonymous(), args != nil
		WantWords(t, string(visitor.Get(t, "/config").Body), fmt.Sprint(`"user_self_registration":`, on))
		if strings.Contains(string(visitor.Get(t, "/").Body), "/register") != on {
			t.Errorf("with %q the sign-in page is wrong about registering", args)
		}
		visitor.Post(t, "/register", url.Values{"name": {"new"}, "email": {"new@example.com"}, "password": {Password}}).Want(status)
		if signedIn := trySignIn(t, visitor, "new", Password); signedIn.succeeded() != on {
			t.Errorf("with %q: %v", args, signedIn)
		}
	}
}

func TestRegisteringByMailDoesNotTellWhichAddressesHaveAccounts(t *testing.T) {
	t.Parallel()
	mail := testenv.StartSMTP(t)
	config := WithMail(t, mail)
	config.Args = []string{"--self-registration"}
	s := StartServer(t, config)
	visitor := s.Anonymous()
	ask := func() string {
		return visitor.Post(t, "/register", url.Values{"email": {"new@example.com"}}).Want(303).Header.Get("Set-Cookie")
	}
	toNewcomer := ask()
	link, form := mail.WaitFor(t, "new@example.com").Link(), url.Values{"name": {"new"}, "password": {Password}}
	visitor.Post(t, "/register/guess", form).Want(404)
	visitor.Post(t, link, form).Want(303)
	visitor.Post(t, link, form).Want(404)
	s.SignIn(t, "new@example.com", Password)

	if toUser := ask(); toUser != toNewcomer {
		t.Errorf("the notices differ: %s and %s", toNewcomer, toUser)
	}
	WantWords(t, mail.WaitFor(t, "new@example.com").Link(), "/login/reset/")
}

func init() {
	// A throwaway account, since the person has other routes to try.
	spare := func(x *trial) {
		if x.who.ID != 0 {
			x.who.User = x.workspace.NewUser(x.t, "guest")
		}
	}
	anotherSession := func(x *trial) {
		if x.who.ID != 0 {
			x.who.User = x.server.SignIn(x.t, x.who.Name, Password)
		}
	}
	ownSession := func(x *trial) {
		if anotherSession(x); x.who.ID != 0 {
			x.params[":session"] = sessionsOf(x.t, x.who.User)[0].ID
		}
	}
	changePassword := func(x *trial) {
		spare(x)
		x.send("old_password", Password)
		x.send("password", Password)
	}
	withLink := func(x *trial) {
		var u User
		x.workspace.Owner.Post(x.t, "/v2/admin/users", Object{"email": unique("new") + "@example.com"}).OK().Into(&u)
		x.params[":token"] = lastPart(resetLink(x.t, x.workspace.Owner, &u))
		x.send("token", x.params[":token"])
		x.send("password", Password)
	}
	askForMail := func(x *trial) { // from an address of its own, to stay within the allowance
		n := serial.Add(1)
		x.who.User = x.who.With("X-Forwarded-For", fmt.Sprintf("10.0.%d.%d", n/256%256, n%256))
		x.send("email", unique("new")+"@example.com")
	}
	register := func(x *trial) {
		askForMail(x)
		x.who.Post(x.t, "/register", x.form).Want(303)
		x.params[":token"] = lastPart(x.mail.WaitFor(x.t, x.form.Get("email")).Link())
		x.send("password", Password)
	}
	for route, prepare := range map[string]func(*trial){
		"POST /v2/auth/reset": askForMail, "POST /login/reset": askForMail, "POST /register": askForMail, "POST /register/:token": register,
		"POST /v2/auth/logout": anotherSession, "POST /logout": anotherSession,
		"DELETE /v2/user/sessions/:session": ownSession, "POST /account/sessions/:session/revoke": ownSession,
		"POST /v2/user/password": changePassword, "POST /account/password": changePassword,
		"POST /account/delete":   func(x *trial) { spare(x); x.send("password", Password) },
		"POST /v2/auth/password": withLink, "GET /login/reset/:token": withLink, "POST /login/reset/:token": withLink,
	} {
		preparations[route] = prepare
	}
}
