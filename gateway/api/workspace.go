package api

import (
	"github.com/gin-gonic/gin"

	"fieldgate/gateway/account"
)

// unlimitedStorage stands for no limit: clients divide by the number, and keep it in a double.
const unlimitedStorage = 1 << 50

func workspaceBody(w account.Workspace) gin.H {
	return gin.H{
		"id": w.ID, "name": w.Name, "description": "", "role": w.Role,
		"storage": unlimitedStorage, "disk_usage": w.Usage.Bytes, "project_count": w.Usage.Projects,
	}
}

func (s *Server) workspaceList(r *request) error {
	list, err := s.Accounts.Workspaces(r.ctx, r.actor)
	if err != nil {
		return err
	}
	return r.ok(each(list, workspaceBody))
}

func (s *Server) workspaceInfo(r *request) error {
	w, err := s.Accounts.Workspace(r.ctx, r.actor, r.workspace())
	if err != nil {
		return err
	}
	return r.ok(workspaceBody(w))
}

func (s *Server) workspaceCreate(r *request) error {
	var in struct{ Name string }
	if err := r.decode(&in); err != nil {
		return err
	}
	w, err := s.Accounts.CreateWorkspace(r.ctx, r.actor, in.Name)
	if err != nil {
		return err
	}
	return r.ok(workspaceBody(w))
}
