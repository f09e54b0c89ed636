package e2e

import (
	"net/http"
	"net/url"
	"testing"

	"fieldgate/e2e/testenv"
)

func (u *User) changeAddress(t *testing.T, address, password string) *Reply {
	t.Helper()
	return u.InBrowser().Post(t, "/account/address", url.Values{"email": {address}, "password": {password}})
}

func (u *User) wantAddress(t *testing.T, address string) {
	t.Helper()
	u.Get(t, "/v1/user/profile").holds(Object{"email": address})
}

func TestWithMailANewAddressTakesThePasswordAndALinkOpenedByThatAccount(t *testing.T) {
	t.Parallel()
	mail := testenv.StartSMTP(t)
	s := StartServer(t, WithMail(t, mail))
	w := s.NewWorkspace(t)
	ann, bob, none := w.NewUser(t, "reader"), w.NewUser(t, "reader"), url.Values{}
	old := ann.Name + "@example.com"
	s.Anonymous().Post(t, "/v2/auth/reset", Object{"login": old}).OK()
	reset := mail.WaitFor(t, old).Link()

	ann.changeAddress(t, "new@example.org", "wrong").Want(http.StatusUnprocessableEntity)
	ann.changeAddress(t, "new@", Password).Want(http.StatusBadRequest)
	ann.changeAddress(t, "new@example.org", Password).Want(http.StatusSeeOther)
	link := mail.WaitFor(t, "new@example.org").Link()
	ann.InBrowser().Get(t, link).OK()
	bob.InBrowser().Post(t, link, none).Want(http.StatusForbidden)
	ann.InBrowser().Post(t, "/account/address/"+lastPart(reset), none).Want(http.StatusNotFound)
	s.Anonymous().Get(t, "/login/reset/"+lastPart(link)).Want(http.StatusNotFound)
	ann.wantAddress(t, old)

	ann.InBrowser().Post(t, link, none).Want(http.StatusSeeOther)
	ann.wantAddress(t, "new@example.org")
	WantWords(t, mail.WaitFor(t, old).Body, ann.Name, "new@example.org")
	ann.InBrowser().Get(t, link).Want(http.StatusNotFound)
	s.Anonymous().Get(t, reset).Want(http.StatusNotFound)
	w.Owner.Post(t, "/v2/admin/workspaces", Object{"name": "proven", "owner": "new@example.org"}).OK()
	wantAudited(t, w.Owner, "/v2/admin/audit", ann.Name+" address-changed "+ann.Name+" "+old+">new@example.org")

	// Only the reader of the mailbox learns that its address is in use.
	bob.changeAddress(t, "new@example.org", Password).Want(http.StatusSeeOther)
	bob.InBrowser().Post(t, mail.WaitFor(t, "new@example.org").Link(), none).Want(http.StatusConflict)
	bob.wantAddress(t, bob.Name+"@example.com")
}

func TestWithoutMailANewAddressIsUnprovenAndTellsOfNoOtherAccount(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	w := s.NewWorkspace(t)
	holder := w.NewUser(t, "reader")
	for _, address := range []string{holder.Name + "@example.com", "free@example.org"} {
		w.Owner.changeAddress(t, address, Password).Want(http.StatusSeeOther)
		w.Owner.wantAddress(t, address)
		WantWords(t, string(w.Owner.InBrowser().Get(t, "/account").OK().Body), "unconfirmed")
	}
	holder.wantAddress(t, holder.Name+"@example.com")
	holder.changeAddress(t, "free@example.org", Password).Want(http.StatusSeeOther)
	w.Owner.Post(t, "/v2/admin/workspaces", Object{"name": "theirs", "owner": "free@example.org"}).
		Fails(http.StatusUnprocessableEntity, "admin has that address but has not proven")
}

func init() {
	// A throwaway account, since the person has other routes to try.
	ask := func(x *trial) {
		if x.who.ID != 0 {
			x.who.User = x.workspace.NewUser(x.t, "guest")
		}
		x.send("email", unique("moved")+"@example.com")
		x.send("password", Password)
	}
	withLink := func(x *trial) {
		if ask(x); x.who.ID != 0 {
			x.who.changeAddress(x.t, x.form.Get("email"), Password).Want(http.StatusSeeOther)
			x.params[":token"] = lastPart(x.mail.WaitFor(x.t, x.form.Get("email")).Link())
		}
	}
	preparations["POST /account/address"] = ask
	preparations["GET /account/address/:token"] = withLink
	preparations["POST /account/address/:token"] = withLink
}
