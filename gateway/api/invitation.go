package api

import (
	"strings"

	"github.com/gin-gonic/gin"

	"fieldgate/gateway/account"
	"fieldgate/gateway/problem"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
)

// sentInvitationBody is an invitation as the workspace's admins see it.
func sentInvitationBody(i catalog.Invitation) gin.H {
	return gin.H{"id": i.ID, "email": i.Email, "username": i.Username, "role": i.Role, "expire": timestamp(i.Expires)}
}

// invitationBody is an invitation as its invitee sees it.
func invitationBody(i catalog.Invitation) gin.H {
	return gin.H{"uuid": i.ID, "workspace": i.Workspace, "workspace_id": i.WorkspaceID, "role": i.Role, "expire": timestamp(i.Expires)}
}

// invitation returns the invitation that the path names.
func (r *request) invitation() catalog.InvitationID {
	return catalog.InvitationID(strings.ToLower(r.Param("invitation")))
}

func (s *Server) invitationCreate(r *request) error {
	var in struct {
		Email string // or a username: the Python client has no other field to put one in
		Role  rules.Role
	}
	if err := r.decode(&in); err != nil {
		return err
	}
	i, err := s.Accounts.Invite(r.ctx, r.actor, r.workspace(), account.NewInvitation{To: in.Email, Role: in.Role})
	if err != nil {
		return err
	}
	return r.ok(sentInvitationBody(i.Invitation))
}

func (s *Server) invitationsSent(r *request) error {
	list, err := s.Accounts.SentInvitations(r.ctx, r.actor, r.workspace())
	if err != nil {
		return err
	}
	return r.ok(each(list, sentInvitationBody))
}

func (s *Server) invitationWithdraw(r *request) error {
	return r.done(s.Accounts.Withdraw(r.ctx, r.actor, r.invitation()))
}

func (s *Server) invitationList(r *request) error {
	list, err := s.Accounts.Invitations(r.ctx, r.actor)
	if err != nil {
		return err
	}
	return r.ok(each(list, invitationBody))
}

func (s *Server) invitationAnswer(r *request) error {
	var in struct{ Accept *bool }
	if err := r.decode(&in); err != nil {
		return err
	}
	if in.Accept == nil {
		return problem.New(problem.Invalid, "The field accept must be true or false.")
	}
	i, err := s.Accounts.Answer(r.ctx, r.actor, r.invitation(), *in.Accept)
	if err != nil {
		return err
	}
	return r.ok(invitationBody(i))
}
