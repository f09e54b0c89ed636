package e2e

import (
	"fmt"
	"net/http"
	"testing"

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
