package accounts_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"sync"
	"testing"
	"time"

	"fieldgate/e2e/harness"
	"fieldgate/e2e/testenv"
)

func TestAVoidOfferStaysVoidWhenItsRequesterIsRestored(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	from, to := s.NewWorkspace(t), s.NewWorkspace(t)
	admin, guest, p := from.NewUser(t, "admin"), from.NewUser(t, "guest"), from.NewProject(t, nil)
	p.Grant(t, guest, "owner")
	for _, c := range []struct {
		requester   *harness.User
		path, field string
		away, back  any
	}{
		{guest, p.Collaborator(guest), "role", "writer", "owner"},
		{admin, fmt.Sprintf("/v2/workspaces/%d/members/%d", from.ID, admin.ID), "workspace_role", "writer", "admin"},
		{admin, fmt.Sprint("/v2/admin/users/", admin.ID), "disabled", true, false},
	} {
		p.Offer(t, c.requester, to.Name).OK()
		from.Owner.Do(t, http.MethodPatch, c.path, harness.Object{c.field: c.away}).OK()
		from.Owner.Do(t, http.MethodPatch, c.path, harness.Object{c.field: c.back}).OK()
		to.Accept(t, p, "").Fails(http.StatusNotFound)
	}
}

func TestOffersAndInvitationsCannotFloodAMailbox(t *testing.T) {
	t.Parallel()
	smtp := testenv.StartSMTP(t)
	s := harness.StartServer(t, harness.WithMail(t, smtp))
	from, to := s.NewWorkspace(t), s.NewWorkspace(t)
	admin, p := to.NewUser(t, "admin"), from.NewProject(t, nil)
	for range 12 {
		p.Offer(t, from.Owner, to.Name).OK()
		from.Owner.Do(t, http.MethodDelete, "/v2/projects/"+p.ID+"/transfer", nil).OK()
		from.Owner.Do(t, http.MethodDelete, "/v1/workspace/invitation/"+from.Invite(t, from.Owner, admin.Name, "reader"), nil).OK()
	}
	from.Invite(t, from.Owner, "last@example.com", "reader")
	smtp.WaitFor(t, "last@example.com")
	for range 10 + 10 {
		smtp.WaitFor(t, admin.Name+"@example.com")
	}
	if more := smtp.Unread(); len(more) > 0 {
		t.Errorf("%d mails too many", len(more))
	}
}

func TestARequestThatIsRunningWhenItsUserIsDisabledChangesNothing(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	p := w.NewProject(t, nil)
	for path, body := range map[string]harness.Object{
		"/v2/projects/" + p.ID + "/versions": w.Owner.NewPush(t, p, harness.V2, harness.Add("empty", nil)).Declaration(),
		"/v1/project/" + w.Name:              {"name": "late"},
	} {
		admin := w.NewUser(t, "admin")
		// The server asks for the body once it has accepted the token.
		late := &lateBody{Reader: bytes.NewReader(harness.Must(json.Marshal(body))(t)), asked: make(chan struct{}),
			release: make(chan struct{})}
		request := harness.Must(http.NewRequestWithContext(t.Context(), http.MethodPost, s.URL+path, late))(t)
		request.Header = admin.With("Expect", "100-continue").With("Content-Type", "application/json").Header
		status := make(chan int, 1)
		go func() {
			defer close(status)
			if reply, err := (&http.Transport{ExpectContinueTimeout: time.Minute, DisableKeepAlives: true}).RoundTrip(request); err == nil {
				status <- reply.StatusCode
				_ = reply.Body.Close()
			}
		}()
		select {
		case <-late.asked:
		case early := <-status:
			t.Fatalf("%s answered %d without reading the body", path, early)
		}
		w.Owner.Do(t, http.MethodPatch, fmt.Sprint("/v2/admin/users/", admin.ID), harness.Object{"disabled": true}).OK()
		close(late.release)
		if got := <-status; got != http.StatusUnauthorized {
			t.Errorf("%s answered %d", path, got)
		}
	}
	p.WantVersion(t, "v0")
}

// lateBody holds a request's body back until it is released.
type lateBody struct {
	io.Reader
	once           sync.Once
	asked, release chan struct{}
}

func (b *lateBody) Read(p []byte) (int, error) {
	b.once.Do(func() { close(b.asked) })
	<-b.release
	return b.Reader.Read(p)
}

func TestAnOperatorsNewUserTakesAnAddressThatIsHeldUnproven(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	const address = "wanted@example.org"
	w.NewUser(t, "admin").Post(t, "/v2/users", harness.Object{
		"username": "squatter", "email": address, "password": harness.Password, "workspace_id": w.ID, "role": "reader",
	}).OK()
	w.Owner.Post(t, "/v2/admin/users", harness.Object{"username": "rightful", "email": address}).OK()
	harness.WantWords(t, fmt.Sprint(auditLog(t, w.Owner, "/v2/admin/audit")), "admin address-released squatter "+address)
	w.Owner.Post(t, "/v2/admin/users", harness.Object{"username": "third", "email": address}).Fails(http.StatusConflict)
}

func TestNobodyComesBackByAnInvitationToTheirUnprovenAddress(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	join := func(name string) (u *harness.User, spare string) {
		s.JoinByLink(t, w.InviteByLink(t, name+"@example.org", "guest").Token(), name).OK()
		return s.SignIn(t, name, harness.Password), w.InviteByLink(t, name+"@EXAMPLE.org", "writer").Token()
	}
	removed, spare := join("removed")
	w.Owner.Do(t, http.MethodDelete, w.Member(removed), nil).OK()
	acceptLink(t, removed, spare).Fails(http.StatusNotFound)

	deleted, spare := join("deleted")
	w.Owner.Do(t, http.MethodDelete, fmt.Sprint("/v2/admin/users/", deleted.ID), nil).OK()
	s.JoinByLink(t, spare, "again").Fails(http.StatusNotFound)
}

func TestADisabledUserGetsNoMail(t *testing.T) {
	t.Parallel()
	mail := testenv.StartSMTP(t)
	s := harness.StartServer(t, harness.WithMail(t, mail))
	w, other := s.NewWorkspace(t), s.NewWorkspace(t)
	disabled, p, offered := w.NewUser(t, "admin"), w.NewProject(t, nil), other.NewProject(t, nil)
	w.Owner.Do(t, http.MethodPatch, fmt.Sprint("/v2/admin/users/", disabled.ID), harness.Object{"disabled": true}).OK()

	askFor(t, other.NewUser(t, "reader"), w.Name, p.Name).OK()
	offered.Offer(t, other.Owner, w.Name).OK()
	inviteGuest(t, other.Owner, disabled.Name, "reader", offered).OK()
	w.WantNoMoreMail(t, mail)
}
