package accounts_test

import (
	"net/http"
	"testing"

	"fieldgate/e2e/harness"
)

func answerInvitation(t *testing.T, u *harness.User, invitation string, accept bool) *harness.Reply {
	t.Helper()
	return u.Post(t, "/v1/workspace/invitation/"+invitation, harness.Object{"accept": accept})
}

func TestAnInvitationGivesNothingUntilAcceptedAndWorksOnce(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w, ann := s.NewWorkspace(t), s.NewAccount(t)
	w.Owner.Post(t, w.Invitations(), harness.Object{"email": "a b@", "role": "reader"}).
		Fails(http.StatusBadRequest, "not an email address")
	w.Owner.Post(t, w.Invitations(), harness.Object{"email": "nobody", "role": "reader"}).Fails(http.StatusNotFound, "no user")
	w.Owner.Post(t, w.Invitations(), harness.Object{"email": ann.Name}).Fails(http.StatusBadRequest, "role")

	declined := w.Invite(t, w.Owner, ann.Name, "admin")
	answerInvitation(t, ann, declined, false).OK()
	answerInvitation(t, ann, declined, true).Fails(http.StatusNotFound)
	withdrawn := w.Invite(t, w.Owner, ann.Name, "admin")
	w.Owner.Do(t, http.MethodDelete, "/v1/workspace/invitation/"+withdrawn, nil).Want(http.StatusNoContent)
	answerInvitation(t, ann, withdrawn, true).Fails(http.StatusNotFound)

	id := w.Invite(t, w.Owner, ann.Name+"@EXAMPLE.com", "writer")
	w.Owner.Post(t, w.Invitations(), harness.Object{"email": ann.Name + "@example.com", "role": "reader"}).
		Fails(http.StatusConflict, "invited already")
	offer := harness.Object{"uuid": id, "workspace": w.Name, "workspace_id": w.ID, "role": "writer"}
	ann.Get(t, "/v1/workspace/invitations").WantJSON([]harness.Object{offer})
	ann.Get(t, "/v1/user/profile").WantJSON(harness.Object{"invitations": []harness.Object{offer}, "workspaces": []harness.Object{}})
	w.Owner.Get(t, w.Invitations()).WantJSON([]harness.Object{{"id": id, "role": "writer"}})
	ann.Post(t, "/v1/workspace/invitation/"+id, harness.Object{}).Fails(http.StatusBadRequest, "accept")
	answerInvitation(t, w.Owner, id, true).Fails(http.StatusNotFound)

	answerInvitation(t, ann, id, true).WantJSON(offer)
	ann.Get(t, "/v1/user/profile").WantJSON(harness.Object{"invitations": []harness.Object{}, "workspaces": []harness.Object{{"id": w.ID, "role": "writer"}}})
	answerInvitation(t, ann, id, true).Fails(http.StatusNotFound)
}

func TestAnAddressThatAWorkspaceAdminTypedProvesNothing(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w, elsewhere := s.NewWorkspace(t), s.NewWorkspace(t)
	elsewhere.NewUser(t, "admin").Post(t, "/v2/users",
		harness.Object{"email": "lead@example.com", "password": harness.Password, "workspace_id": elsewhere.ID, "role": "reader"}).OK()
	claimant := s.SignIn(t, "lead", harness.Password)

	id := w.Invite(t, w.Owner, "lead@example.com", "owner")
	claimant.Get(t, "/v1/workspace/invitations").WantJSON([]harness.Object{})
	answerInvitation(t, claimant, id, true).Fails(http.StatusNotFound)
	w.Owner.Post(t, "/v2/admin/workspaces", harness.Object{"name": "leads", "owner": "lead@example.com"}).
		Fails(http.StatusUnprocessableEntity, "not proven")

	answerInvitation(t, claimant, w.Invite(t, w.Owner, "lead", "reader"), true).OK()
	wantRole(t, w, claimant, "reader")
}

func TestAnInvitationNeitherExceedsItsSenderNorLowersARole(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	sender, ann := w.NewUser(t, "owner"), w.NewUser(t, "guest")

	asOwner, asAdmin := w.Invite(t, sender, ann.Name, "owner"), w.Invite(t, sender, ann.Name+"@example.com", "admin")
	w.SetRole(t, w.Owner, sender, "admin").OK()
	sender.Post(t, w.Invitations(), harness.Object{"email": "new@example.com", "role": "owner"}).Fails(http.StatusForbidden, "owner")
	answerInvitation(t, ann, asOwner, true).Fails(http.StatusNotFound)
	ann.Get(t, "/v1/workspace/invitations").WantJSON([]harness.Object{{"uuid": asAdmin}})
	w.Owner.Do(t, http.MethodDelete, w.Member(sender), nil).OK()
	answerInvitation(t, ann, asAdmin, true).Fails(http.StatusNotFound)
	wantRole(t, w, ann, "guest")

	asReader := w.Invite(t, w.Owner, ann.Name, "reader")
	w.Invite(t, w.Owner, ann.Name+"@example.com", "editor")
	w.SetRole(t, w.Owner, ann, "writer").OK()
	answerInvitation(t, ann, asReader, true).OK()
	wantRole(t, w, ann, "writer")

	w.Owner.Do(t, http.MethodDelete, w.Member(ann), nil).OK()
	ann.Get(t, "/v1/workspace/invitations").WantJSON([]harness.Object{})
}
