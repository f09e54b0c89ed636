package api

import (
	"github.com/gin-gonic/gin"

	"fieldgate/rules"
	"fieldgate/storage/catalog/projectdb"
)

func (s *Server) accessRequestCreate(r *request) error {
	var in struct{ Workspace, Project string }
	if err := r.decode(&in); err != nil {
		return err
	}
	return r.done(s.Projects.RequestAccess(r.ctx, r.actor, in.Workspace, in.Project))
}

func (s *Server) accessRequestList(r *request) error {
	list, err := s.Projects.AccessRequests(r.ctx, r.actor, r.project())
	return r.ok(each(list, func(a projectdb.AccessRequest) gin.H {
		return gin.H{"user_id": a.UserID, "username": a.Username, "created": timestamp(a.Created), "expire": timestamp(a.Expires)}
	}), err)
}

func (s *Server) accessRequestGrant(r *request) error {
	var in struct{ Role rules.Role }
	if err := r.decode(&in); err != nil {
		return err
	}
	c, err := s.Projects.GrantRequest(r.ctx, r.actor, r.project(), r.user(), in.Role)
	return r.ok(collaboratorBody(c), err)
}

func (s *Server) accessRequestDecline(r *request) error {
	return r.done(s.Projects.DeclineRequest(r.ctx, r.actor, r.project(), r.user()))
}
