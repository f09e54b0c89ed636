package api

import (
	"net/http"

	"github.com/gin-gonic/gin"

	"fieldgate/gateway/account"
	"fieldgate/gateway/quota"
	"fieldgate/storage/catalog"
)

// asOperator makes a route's handler of one that acts as the operator.
func asOperator(handle func(account.Operator, *request) error) func(*Server, *request) error {
	return func(s *Server, r *request) error {
		operator, err := s.Accounts.AsOperator(r.actor)
		if err != nil {
			return err
		}
		return handle(operator, r)
	}
}

func adminUserBody(u catalog.User) gin.H {
	return gin.H{"id": u.ID, "username": u.Name, "email": u.Email, "operator": u.Operator, "created": timestamp(u.Created)}
}

func limitsBody(l catalog.Limits) gin.H {
	return gin.H{"storage": l.Storage, "projects": l.Projects, "editors": l.Editors}
}

func tenantBody(t account.Tenant) gin.H {
	return gin.H{
		"id": t.ID, "name": t.Name, "created": timestamp(t.Created),
		"owners": each(t.Owners, func(m catalog.Member) gin.H { return gin.H{"id": m.ID, "username": m.Name} }),
		"limits": limitsBody(t.Limits),
		"usage":  gin.H{"storage": t.Usage.Bytes, "projects": t.Usage.Projects, "editors": t.Editors.Total()},
	}
}

func adminUserList(o account.Operator, r *request) error {
	page, err := r.page()
	if err != nil {
		return err
	}
	list, count, err := o.Users(r.ctx, page)
	if err != nil {
		return err
	}
	return r.ok(gin.H{"count": count, "users": each(list, adminUserBody)})
}

func adminUserCreate(o account.Operator, r *request) error {
	var in struct {
		Username, Email, Password string
		Operator                  bool
	}
	if err := r.decode(&in); err != nil {
		return err
	}
	user, err := o.CreateUser(r.ctx, account.NewUser{Name: in.Username, Email: in.Email, Password: in.Password}, in.Operator)
	if err != nil {
		return err
	}
	return r.reply(http.StatusCreated, adminUserBody(user))
}

func adminUserDelete(o account.Operator, r *request) error {
	return r.done(o.DeleteUser(r.ctx, r.user()))
}

func adminWorkspaceList(o account.Operator, r *request) error {
	page, err := r.page()
	if err != nil {
		return err
	}
	list, count, err := o.Workspaces(r.ctx, page)
	if err != nil {
		return err
	}
	return r.ok(gin.H{"count": count, "workspaces": each(list, tenantBody)})
}

func adminWorkspaceCreate(o account.Operator, r *request) error {
	var in struct{ Name, Owner string }
	if err := r.decode(&in); err != nil {
		return err
	}
	t, err := o.CreateWorkspace(r.ctx, in.Name, in.Owner)
	if err != nil {
		return err
	}
	return r.reply(http.StatusCreated, tenantBody(t))
}

func adminWorkspaceDelete(o account.Operator, r *request) error {
	return r.done(o.DeleteWorkspace(r.ctx, r.workspace().ID, r.flag("delete_projects")))
}

func adminLimits(o account.Operator, r *request) error {
	limits, err := o.Limits(r.ctx, r.workspace().ID)
	if err != nil {
		return err
	}
	return r.ok(limitsBody(limits))
}

func adminLimitsChange(o account.Operator, r *request) error {
	var in map[quota.Resource]*int64
	if err := r.decode(&in); err != nil {
		return err
	}
	limits, err := o.ChangeLimits(r.ctx, r.workspace().ID, in)
	if err != nil {
		return err
	}
	return r.ok(limitsBody(limits))
}
