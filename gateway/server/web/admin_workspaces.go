package web

import (
	"fmt"

	"github.com/gin-gonic/gin"

	"fieldgate/gateway/access"
	"fieldgate/gateway/account"
	"fieldgate/gateway/core"
	"fieldgate/gateway/quota"
	"fieldgate/gateway/server/httpx"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
)

func adminWorkspaceRoutes() []Route {
	const workspace = "/admin/workspaces/:workspace_id"
	list, one := asOperator(adminWorkspacesPage), asOperator(adminWorkspacePage)
	return []Route{
		page("/admin/workspaces", httpx.Operators, "", list),
		form("/admin/workspaces", httpx.Operators, "", asOperator(adminWorkspaceCreate), list),
		page(workspace, httpx.Operators, "", one),
		form(workspace+"/limits", httpx.Operators, "", asOperator(adminLimitsChange), one),
		form(workspace+"/members", httpx.Operators, "", asOperator(adminRoleGive), one),
		form(workspace+"/delete", httpx.Operators, "", asOperator(adminWorkspaceDelete), one),
		page("/admin/storage", httpx.Operators, "", asOperator(adminStoragePage)),
	}
}

func adminWorkspacePath(id catalog.WorkspaceID) string { return fmt.Sprint("/admin/workspaces/", id) }

func (r *request) workspaceID() catalog.WorkspaceID {
	return catalog.WorkspaceID(r.number("workspace_id"))
}

func adminWorkspacesPage(o account.Operator, r *request) error {
	list, count, err := o.Workspaces(r.ctx, r.page())
	return r.show(err, "admin_workspaces", gin.H{"Tenants": list, "Count": count})
}

func adminWorkspaceCreate(o account.Operator, r *request) error {
	t, err := o.CreateWorkspace(r.ctx, r.field("name"), r.field("owner"))
	return r.finish(err, adminWorkspacePath(t.ID), "Created the workspace "+t.Name+".")
}

func adminWorkspacePage(o account.Operator, r *request) error {
	t, err := o.Workspace(r.ctx, r.workspaceID())
	if err != nil {
		return err
	}
	own, err := o.Limits(r.ctx, t.ID) // not those in force, or saving the form would freeze the plan's
	return r.show(err, "admin_workspace", gin.H{
		"Tenant": t, "Storage": quota.Storage.Text(own.Storage),
		"Projects": quota.Projects.Text(own.Projects), "Editors": quota.Editors.Text(own.Editors),
	})
}

func adminLimitsChange(o account.Operator, r *request) error {
	changes, err := quota.ParseForm(map[quota.Resource]string{
		quota.Storage: r.field("storage"), quota.Projects: r.field("projects"), quota.Editors: r.field("editors"),
	})
	if err != nil {
		return err
	}
	id := r.workspaceID()
	_, err = o.ChangeLimits(r.ctx, id, changes)
	return r.finish(err, adminWorkspacePath(id), "The limits are saved.")
}

func adminRoleGive(o account.Operator, r *request) error {
	id, role := r.workspaceID(), r.role("role")
	before, err := o.FindMember(r.ctx, id, r.field("user"))
	if err != nil {
		return err
	}
	if role != rules.None && role < access.RoleOf(before.Role) && !r.confirmed() {
		whose := "the role of " + before.Name
		if before.ID == r.actor.ID {
			whose = "your own role"
		}
		return r.confirm(confirmation{
			Title: fmt.Sprintf("Lower %s from %s to %s?", whose, before.Role, role), Button: "Lower the role", Back: adminWorkspacePath(id),
			Text: "The new role replaces the present one. Permissions in single projects stay, such as owning those that one created.",
			List: []string{linksEnd},
		})
	}
	m, err := o.GiveRole(r.ctx, id, r.field("user"), role)
	return r.finish(err, adminWorkspacePath(id), m.Name+" is now "+m.Role+" here.")
}

func adminWorkspaceDelete(o account.Operator, r *request) error {
	t, err := o.Workspace(r.ctx, r.workspaceID())
	if err != nil {
		return err
	}
	if r.field("name") != t.Name {
		return core.NewProblem(core.Invalid, "To delete this workspace, type its name: %s", t.Name)
	}
	if !r.confirmed() {
		return r.confirm(confirmation{
			Title: "Delete " + t.Name + "?", Button: "Delete for good", Back: adminWorkspacePath(t.ID),
			Text: "The workspace goes with " + countOf(t.Usage.Projects, "project") + ", all history, and whatever is in its bin. There is no undo.",
		})
	}
	err = o.DeleteWorkspace(r.ctx, t.ID, true)
	return r.finish(err, "/admin/workspaces", "Deleted the workspace "+t.Name+".")
}

func adminStoragePage(o account.Operator, r *request) error {
	storage, err := o.Storage(r.ctx, r.page())
	return r.show(err, "admin_storage", gin.H{"Total": storage.Total, "Workspaces": storage.Workspaces, "Count": storage.Count})
}
