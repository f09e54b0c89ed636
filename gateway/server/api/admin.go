package api

import (
	"time"

	"github.com/gin-gonic/gin"

	"fieldgate/gateway/account"
	"fieldgate/gateway/quota"
	"fieldgate/rules"
	"fieldgate/storage/catalog/billingdb"
	"fieldgate/storage/catalog/userdb"
	"fieldgate/storage/catalog/workspacedb"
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

// AdminUserBody is a user as the operator's API and the shell's --json show one.
func AdminUserBody(u userdb.User) gin.H {
	return gin.H{"id": u.ID, "username": u.Name, "email": u.Email, "operator": u.Operator, "disabled": u.Disabled, "created": timestamp(u.Created)}
}

func limitsBody(l billingdb.Limits) gin.H {
	return gin.H{"storage": l.Storage, "projects": l.Projects, "editors": l.Editors}
}

// TenantBody is a workspace as the operator's API and the shell's --json show one.
func TenantBody(t account.Tenant) gin.H {
	return gin.H{
		"id": t.ID, "name": t.Name, "created": timestamp(t.Created),
		"owners": each(t.Owners, func(m workspacedb.Member) gin.H { return gin.H{"id": m.ID, "username": m.Name} }),
		"limits": limitsBody(t.Limits),
		"usage":  gin.H{"storage": t.Usage.Bytes, "projects": t.Usage.Projects, "editors": t.Editors.Total()},
	}
}

func adminUserList(o account.Operator, r *request) error {
	page, err := r.page()
	if err != nil {
		return err
	}
	list, count, err := o.Users(r.ctx, r.Query("q"), page)
	return r.ok(gin.H{"count": count, "users": each(list, AdminUserBody)}, err)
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
	return r.created(AdminUserBody(user), err)
}

func adminUserChange(o account.Operator, r *request) error {
	var in account.UserChange
	if err := r.decode(&in); err != nil {
		return err
	}
	user, err := o.ChangeUser(r.ctx, r.user(), in)
	return r.ok(AdminUserBody(user), err)
}

func adminResetLink(o account.Operator, r *request) error {
	in := struct{ Hours uint16 }{uint16(account.HandedLinkLife / time.Hour)}
	if err := r.decode(&in); err != nil {
		return err
	}
	l, err := o.NewResetLink(r.ctx, r.user(), time.Duration(in.Hours)*time.Hour)
	return r.created(gin.H{"link": r.link(l.Path), "expire": timestamp(l.Expires)}, err)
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
	return r.ok(gin.H{"count": count, "workspaces": each(list, TenantBody)}, err)
}

func adminWorkspaceCreate(o account.Operator, r *request) error {
	var in struct{ Name, Owner string }
	if err := r.decode(&in); err != nil {
		return err
	}
	t, err := o.CreateWorkspace(r.ctx, in.Name, in.Owner)
	return r.created(TenantBody(t), err)
}

func adminWorkspaceDelete(o account.Operator, r *request) error {
	return r.done(o.DeleteWorkspace(r.ctx, r.workspace().ID, r.flag("delete_projects")))
}

func adminLimits(o account.Operator, r *request) error {
	limits, err := o.Limits(r.ctx, r.workspace().ID)
	return r.ok(limitsBody(limits), err)
}

func adminLimitsChange(o account.Operator, r *request) error {
	var in map[quota.Resource]*int64
	if err := r.decode(&in); err != nil {
		return err
	}
	limits, err := o.ChangeLimits(r.ctx, r.workspace().ID, in)
	return r.ok(limitsBody(limits), err)
}

func adminRoleGive(o account.Operator, r *request) error {
	var in struct {
		User string
		Role rules.Role
	}
	if err := r.decode(&in); err != nil {
		return err
	}
	m, err := o.GiveRole(r.ctx, r.workspace().ID, in.User, in.Role)
	return r.ok(memberBody(m), err)
}

func adminStorage(o account.Operator, r *request) error {
	page, err := r.page()
	if err != nil {
		return err
	}
	s, err := o.Storage(r.ctx, page)
	return r.ok(gin.H{
		"latest": s.Total.Latest, "stored": s.Total.Bytes, "count": s.Count,
		"workspaces": each(s.Workspaces, func(w account.WorkspaceStorage) gin.H {
			return gin.H{"id": w.ID, "name": w.Name, "latest": w.Latest, "stored": w.Bytes, "limit": w.Limit}
		}),
	}, err)
}
