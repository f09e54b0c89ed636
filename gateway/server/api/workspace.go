package api

import (
	"github.com/gin-gonic/gin"

	"fieldgate/gateway/account"
	"fieldgate/gateway/billing"
	"fieldgate/storage/catalog/billingdb"
)

// unlimitedStorage stands for no limit: clients divide by the number, and keep it in a double.
const unlimitedStorage = 1 << 50

func storageOf(limits billingdb.Limits) int64 {
	if limits.Storage == nil {
		return unlimitedStorage
	}
	return *limits.Storage
}

func workspaceBody(w account.Workspace) gin.H {
	return gin.H{
		"id": w.ID, "name": w.Name, "description": "", "role": w.Role,
		"storage": storageOf(w.Limits), "disk_usage": w.Usage.Bytes, "project_count": w.Usage.Projects,
	}
}

func (s *Server) workspaceList(r *request) error {
	list, err := s.Accounts.Workspaces(r.ctx, r.actor)
	return r.ok(each(list, workspaceBody), err)
}

func (s *Server) workspaceInfo(r *request) error {
	w, err := s.Accounts.Workspace(r.ctx, r.actor, r.workspace())
	return r.ok(workspaceBody(w), err)
}

func (s *Server) workspaceCreate(r *request) error {
	var in struct{ Name string }
	if err := r.decode(&in); err != nil {
		return err
	}
	w, err := s.Accounts.CreateWorkspace(r.ctx, r.actor, in.Name)
	return r.ok(workspaceBody(w), err)
}

func (s *Server) workspaceUsage(r *request) error {
	limits, editors, err := s.Accounts.Limits(r.ctx, r.actor, r.workspace())
	return r.ok(gin.H{
		"view_history": gin.H{"allowed": true}, "api": gin.H{"allowed": true},
		"history":  gin.H{"quota": unlimitedStorage, "usage": 0}, // old versions count against nothing
		"projects": gin.H{"quota": limits.Projects},
		"editors":  gin.H{"quota": limits.Editors, "editors_count": editors.Present, "invitations_count": editors.Invited},
	}, err)
}

// workspaceService names the plan to clients, and tells them that there is nothing to pay or renew through them.
func (s *Server) workspaceService(r *request) error {
	sub, err := s.Billing.Subscription(r.ctx, billing.OwnerKey(r.actor, r.workspace()))
	return r.ok(gin.H{
		"action_required": false, "subscription": nil,
		"plan": gin.H{
			"type": "self-hosted", "alias": sub.Plan.Name, "is_paid_plan": sub.Plan.Price.Minor > 0, "product_id": nil, "storage": storageOf(sub.Limits),
		},
	}, err)
}
