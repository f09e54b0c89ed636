package e2e

import (
	"fmt"
	"net/http"
	"testing"
)

func (w *Workspace) invitations() string { return fmt.Sprintf("/v2/workspaces/%d/invitations", w.ID) }

// invite returns the new invitation's id.
func (w *Workspace) invite(t *testing.T, sender *User, to, role string) string {
	t.Helper()
	var sent struct{ ID string }
	sender.Post(t, w.invitations(), Object{"email": to, "role": role}).OK().Into(&sent)
	return sent.ID
}

func (u *User) answer(t *testing.T, invitation string, accept bool) *Reply {
	t.Helper()
	return u.Post(t, "/v1/workspace/invitation/"+invitation, Object{"accept": accept})
}

func TestAnInvitationGivesNothingUntilAcceptedAndWorksOnce(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	w, ann := s.NewWorkspace(t), s.newAccount(t)
	w.Owner.Post(t, w.invitations(), Object{"email": "a b@", "role": "reader"}).Fails(http.StatusBadRequest, "not an email address")
	w.Owner.Post(t, w.invitations(), Object{"email": "nobody", "role": "reader"}).Fails(http.StatusNotFound, "no user")
	w.Owner.Post(t, w.invitations(), Object{"email": ann.Name}).Fails(http.StatusBadRequest, "role")

	declined := w.invite(t, w.Owner, ann.Name, "admin")
	ann.answer(t, declined, false).OK()
	ann.answer(t, declined, true).Fails(http.StatusNotFound)
	withdrawn := w.invite(t, w.Owner, ann.Name, "admin")
	w.Owner.Do(t, http.MethodDelete, "/v1/workspace/invitation/"+withdrawn, nil).Want(http.StatusNoContent)
	ann.answer(t, withdrawn, true).Fails(http.StatusNotFound)

	id := w.invite(t, w.Owner, ann.Name+"@EXAMPLE.com", "writer")
	w.Owner.Post(t, w.invitations(), Object{"email": ann.Name + "@example.com", "role": "reader"}).Fails(http.StatusConflict, "invited already")
	offer := Object{"uuid": id, "workspace": w.Name, "workspace_id": w.ID, "role": "writer"}
	ann.Get(t, "/v1/workspace/invitations").holds([]Object{offer})
	ann.Get(t, "/v1/user/profile").holds(Object{"invitations": []Object{offer}, "workspaces": []Object{}})
	w.Owner.Get(t, w.invitations()).holds([]Object{{"id": id, "role": "writer"}})
	ann.Post(t, "/v1/workspace/invitation/"+id, Object{}).Fails(http.StatusBadRequest, "accept")
	w.Owner.answer(t, id, true).Fails(http.StatusNotFound)

	ann.answer(t, id, true).holds(offer)
	ann.Get(t, "/v1/user/profile").holds(Object{"invitations": []Object{}, "workspaces": []Object{{"id": w.ID, "role": "writer"}}})
	ann.answer(t, id, true).Fails(http.StatusNotFound)
}

func TestAnAddressThatAWorkspaceAdminTypedProvesNothing(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	w, elsewhere := s.NewWorkspace(t), s.NewWorkspace(t)
	elsewhere.NewUser(t, "admin").Post(t, "/v2/users",
		Object{"email": "lead@example.com", "password": Password, "workspace_id": elsewhere.ID, "role": "reader"}).OK()
	claimant := s.SignIn(t, "lead", Password)

	id := w.invite(t, w.Owner, "lead@example.com", "owner")
	claimant.Get(t, "/v1/workspace/invitations").holds([]Object{})
	claimant.answer(t, id, true).Fails(http.StatusNotFound)
	w.Owner.Post(t, "/v2/admin/workspaces", Object{"name": "leads", "owner": "lead@example.com"}).Fails(http.StatusUnprocessableEntity, "not proven")

	claimant.answer(t, w.invite(t, w.Owner, "lead", "reader"), true).OK()
	w.wantRole(t, claimant, "reader")
}

func TestAnInvitationNeitherExceedsItsSenderNorLowersARole(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	w := s.NewWorkspace(t)
	sender, ann := w.NewUser(t, "owner"), w.NewUser(t, "guest")

	asOwner, asAdmin := w.invite(t, sender, ann.Name, "owner"), w.invite(t, sender, ann.Name+"@example.com", "admin")
	w.setRole(t, w.Owner, sender, "admin").OK()
	sender.Post(t, w.invitations(), Object{"email": "new@example.com", "role": "owner"}).Fails(http.StatusForbidden, "owner")
	ann.answer(t, asOwner, true).Fails(http.StatusNotFound)
	ann.Get(t, "/v1/workspace/invitations").holds([]Object{{"uuid": asAdmin}})
	w.Owner.Do(t, http.MethodDelete, w.member(sender), nil).OK()
	ann.answer(t, asAdmin, true).Fails(http.StatusNotFound)
	w.wantRole(t, ann, "guest")

	asReader := w.invite(t, w.Owner, ann.Name, "reader")
	w.invite(t, w.Owner, ann.Name+"@example.com", "editor")
	w.setRole(t, w.Owner, ann, "writer").OK()
	ann.answer(t, asReader, true).OK()
	w.wantRole(t, ann, "writer")

	w.Owner.Do(t, http.MethodDelete, w.member(ann), nil).OK()
	ann.Get(t, "/v1/workspace/invitations").holds([]Object{})
}
