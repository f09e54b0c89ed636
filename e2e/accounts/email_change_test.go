package accounts_test

import (
	"net/http"
	"net/url"
	"testing"

	"fieldgate/e2e/harness"
	"fieldgate/e2e/testenv"
)

func changeAddress(t *testing.T, u *harness.User, address, password string) *harness.Reply {
	t.Helper()
	return u.InBrowser().Post(t, "/account/address", url.Values{"email": {address}, "password": {password}})
}

func wantAddress(t *testing.T, u *harness.User, address string) {
	t.Helper()
	u.Get(t, "/v1/user/profile").WantJSON(harness.Object{"email": address})
}

func TestWithMailANewAddressTakesThePasswordAndALinkOpenedByThatAccount(t *testing.T) {
	t.Parallel()
	mail := testenv.StartSMTP(t)
	s := harness.StartServer(t, harness.WithMail(t, mail))
	w := s.NewWorkspace(t)
	ann, bob, none := w.NewUser(t, "reader"), w.NewUser(t, "reader"), url.Values{}
	old := ann.Name + "@example.com"
	s.Anonymous().Post(t, "/v2/auth/reset", harness.Object{"login": old}).OK()
	reset := mail.WaitFor(t, old).Link()

	changeAddress(t, ann, "new@example.org", "wrong").Want(http.StatusUnprocessableEntity)
	changeAddress(t, ann, "new@", harness.Password).Want(http.StatusBadRequest)
	changeAddress(t, ann, "new@example.org", harness.Password).Want(http.StatusSeeOther)
	link := mail.WaitFor(t, "new@example.org").Link()
	ann.InBrowser().Get(t, link).OK()
	bob.InBrowser().Post(t, link, none).Want(http.StatusForbidden)
	ann.InBrowser().Post(t, "/account/address/"+harness.LastSegment(reset), none).Want(http.StatusNotFound)
	s.Anonymous().Get(t, "/login/reset/"+harness.LastSegment(link)).Want(http.StatusNotFound)
	wantAddress(t, ann, old)

	ann.InBrowser().Post(t, link, none).Want(http.StatusSeeOther)
	wantAddress(t, ann, "new@example.org")
	harness.WantWords(t, mail.WaitFor(t, old).Body, ann.Name, "new@example.org")
	ann.InBrowser().Get(t, link).Want(http.StatusNotFound)
	s.Anonymous().Get(t, reset).Want(http.StatusNotFound)
	w.Owner.Post(t, "/v2/admin/workspaces", harness.Object{"name": "proven", "owner": "new@example.org"}).OK()
	harness.WantAudited(t, w.Owner, "/v2/admin/audit", ann.Name+" address-changed "+ann.Name+" "+old+">new@example.org")

	// Only the reader of the mailbox learns that its address is in use.
	changeAddress(t, bob, "new@example.org", harness.Password).Want(http.StatusSeeOther)
	bob.InBrowser().Post(t, mail.WaitFor(t, "new@example.org").Link(), none).Want(http.StatusConflict)
	wantAddress(t, bob, bob.Name+"@example.com")
}

func TestWithoutMailANewAddressIsUnprovenAndTellsOfNoOtherAccount(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	holder := w.NewUser(t, "reader")
	for _, address := range []string{holder.Name + "@example.com", "free@example.org"} {
		changeAddress(t, w.Owner, address, harness.Password).Want(http.StatusSeeOther)
		wantAddress(t, w.Owner, address)
		harness.WantWords(t, string(w.Owner.InBrowser().Get(t, "/account").OK().Body), "unconfirmed")
	}
	wantAddress(t, holder, holder.Name+"@example.com")
	changeAddress(t, holder, "free@example.org", harness.Password).Want(http.StatusSeeOther)
	w.Owner.Post(t, "/v2/admin/workspaces", harness.Object{"name": "theirs", "owner": "free@example.org"}).
		Fails(http.StatusUnprocessableEntity, "admin has that address but has not proven")
}

func init() {
	// A throwaway account, since the person has other routes to try.
	ask := func(x *routeCheck) {
		if x.who.ID != 0 {
			x.who.User = x.workspace.NewUser(x.t, "guest")
		}
		x.send("email", harness.Unique("moved")+"@example.com")
		x.send("password", harness.Password)
	}
	withLink := func(x *routeCheck) {
		if ask(x); x.who.ID != 0 {
			changeAddress(x.t, x.who.User, x.form.Get("email"), harness.Password).Want(http.StatusSeeOther)
			x.params[":token"] = harness.LastSegment(x.mail.WaitFor(x.t, x.form.Get("email")).Link())
		}
	}
	preparations["POST /account/address"] = ask
	preparations["GET /account/address/:token"] = withLink
	preparations["POST /account/address/:token"] = withLink
}
