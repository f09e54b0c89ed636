package api

import (
	"github.com/gin-gonic/gin"

	"fieldgate/gateway/account"
	"fieldgate/rules"
	"fieldgate/storage/catalog/workspacedb"
)

func memberBody(m workspacedb.Member) gin.H {
	return gin.H{"id": m.ID, "username": m.Name, "email": m.Email, "workspace_role": m.Role}
}

func (s *Server) memberList(r *request) error {
	list, err := s.Accounts.Members(r.ctx, r.actor, r.workspace())
	return r.ok(each(list, memberBody), err)
}

func (s *Server) memberInfo(r *request) error {
	m, err := s.Accounts.Member(r.ctx, r.actor, r.workspace(), r.user())
	return r.ok(memberBody(m), err)
}

func (s *Server) memberChange(r *request) error {
	var in struct {
		Role  rules.Role `json:"workspace_role"`
		Reset bool       `json:"reset_projects_roles"`
	}
	if err := r.decode(&in); err != nil {
		return err
	}
	m, err := s.Accounts.ChangeMember(r.ctx, r.actor, r.workspace(), r.user(), account.MemberChange{Role: in.Role, ResetGrants: in.Reset})
	return r.ok(memberBody(m), err)
}

func (s *Server) memberRemove(r *request) error {
	return r.done(s.Accounts.RemoveMember(r.ctx, r.actor, r.workspace(), r.user()))
}

func (s *Server) workspaceHandOver(r *request) error {
	return r.done(s.Accounts.HandOver(r.ctx, r.actor, r.workspace(), r.user()))
}

func (s *Server) workspaceLeave(r *request) error {
	return r.done(s.Accounts.Leave(r.ctx, r.actor, r.workspace()))
}
