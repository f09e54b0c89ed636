package e2e

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"sync"
	"testing"
	"time"

	"fieldgate/e2e/testenv"
)

func TestAVoidOfferStaysVoidWhenItsRequesterIsRestored(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	from, to := s.NewWorkspace(t), s.NewWorkspace(t)
	admin, guest, p := from.NewUser(t, "admin"), from.NewUser(t, "guest"), from.NewProject(t, nil)
	p.Grant(t, guest, "owner")
	for _, c := range []struct {
		requester   *User
		path, field string
		away, back  any
	}{
		{guest, p.Collaborator(guest), "role", "writer", "owner"},
		{admin, fmt.Sprintf("/v2/workspaces/%d/members/%d", from.ID, admin.ID), "workspace_role", "writer", "admin"},
		{admin, fmt.Sprint("/v2/admin/users/", admin.ID), "disabled", true, false},
	} {
		p.offer(t, c.requester, to.Name).OK()
		from.Owner.Do(t, http.MethodPatch, c.path, Object{c.field: c.away}).OK()
		from.Owner.Do(t, http.MethodPatch, c.path, Object{c.field: c.back}).OK()
		to.accept(t, p, "").Fails(http.StatusNotFound)
	}
}

func TestOffersAndInvitationsCannotFloodAMailbox(t *testing.T) {
	t.Parallel()
	smtp := testenv.StartSMTP(t)
	s := StartServer(t, WithMail(t, smtp))
	from, to := s.NewWorkspace(t), s.NewWorkspace(t)
	admin, p := to.NewUser(t, "admin"), from.NewProject(t, nil)
	for range 12 {
		p.offer(t, from.Owner, to.Name).OK()
		from.Owner.Do(t, http.MethodDelete, "/v2/projects/"+p.ID+"/transfer", nil).OK()
		from.Owner.Do(t, http.MethodDelete, "/v1/workspace/invitation/"+from.invite(t, from.Owner, admin.Name, "reader"), nil).OK()
	}
	from.invite(t, from.Owner, "last@example.com", "reader")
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
	s := StartServer(t, Config{})
	w := s.NewWorkspace(t)
	p := w.NewProject(t, nil)
	for path, body := range map[string]Object{
		"/v2/projects/" + p.ID + "/versions": w.Owner.NewPush(t, p, V2, Add("empty", nil)).Declaration(),
		"/v1/project/" + w.Name:              {"name": "late"},
	} {
		admin := w.NewUser(t, "admin")
		// The server asks for the body once it has accepted the token.
		late := &lateBody{Reader: bytes.NewReader(must(json.Marshal(body))(t)), asked: make(chan struct{}), release: make(chan struct{})}
		request := must(http.NewRequestWithContext(t.Context(), http.MethodPost, s.URL+path, late))(t)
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
		w.Owner.Do(t, http.MethodPatch, fmt.Sprint("/v2/admin/users/", admin.ID), Object{"disabled": true}).OK()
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
	s := StartServer(t, Config{})
	w := s.NewWorkspace(t)
	const address = "wanted@example.org"
	w.NewUser(t, "admin").Post(t, "/v2/users", Object{
		"username": "squatter", "email": address, "password": Password, "workspace_id": w.ID, "role": "reader",
	}).OK()
	w.Owner.Post(t, "/v2/admin/users", Object{"username": "rightful", "email": address}).OK()
	WantWords(t, fmt.Sprint(auditLog(t, w.Owner, "/v2/admin/audit")), "admin address-released squatter "+address)
	w.Owner.Post(t, "/v2/admin/users", Object{"username": "third", "email": address}).Fails(http.StatusConflict)
}

func TestNobodyComesBackByAnInvitationToTheirUnprovenAddress(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	w := s.NewWorkspace(t)
	join := func(name string) (u *User, spare string) {
		s.joinByLink(t, w.link(t, name+"@example.org", "guest").token(), name).OK()
		return s.SignIn(t, name, Password), w.link(t, name+"@EXAMPLE.org", "writer").token()
	}
	removed, spare := join("removed")
	w.Owner.Do(t, http.MethodDelete, w.member(removed), nil).OK()
	removed.acceptLink(t, spare).Fails(http.StatusNotFound)

	deleted, spare := join("deleted")
	w.Owner.Do(t, http.MethodDelete, fmt.Sprint("/v2/admin/users/", deleted.ID), nil).OK()
	s.joinByLink(t, spare, "again").Fails(http.StatusNotFound)
}

func TestADisabledUserGetsNoMail(t *testing.T) {
	t.Parallel()
	mail := testenv.StartSMTP(t)
	s := StartServer(t, WithMail(t, mail))
	w, other := s.NewWorkspace(t), s.NewWorkspace(t)
	disabled, p, offered := w.NewUser(t, "admin"), w.NewProject(t, nil), other.NewProject(t, nil)
	w.Owner.Do(t, http.MethodPatch, fmt.Sprint("/v2/admin/users/", disabled.ID), Object{"disabled": true}).OK()

	other.NewUser(t, "reader").askFor(t, w.Name, p.Name).OK()
	offered.offer(t, other.Owner, w.Name).OK()
	other.Owner.inviteGuest(t, disabled.Name, "reader", offered).OK()
	w.wantNoMoreMail(t, mail)
}
