package web

import (
	"slices"

	"github.com/gin-gonic/gin"

	"fieldgate/gateway/server/httpx"
	"fieldgate/rules"
	"fieldgate/storage/catalog/workspacedb"
)

func workspaceSettingsRoutes() []Route {
	const settings = inWorkspace + "/settings"
	return []Route{
		page(settings, httpx.Users, rules.SeeWorkspace, (*Server).workspaceSettingsPage),
		form(settings+"/hand-over", httpx.Users, rules.ManageOwners, (*Server).workspaceHandOver, (*Server).workspaceSettingsPage),
		form(settings+"/leave", httpx.Users, rules.SeeWorkspace, (*Server).workspaceLeave, (*Server).workspaceSettingsPage),
	}
}

func (s *Server) workspaceSettingsPage(r *request) error {
	owners, err := s.Accounts.Owners(r.ctx, r.actor, r.workspace.Ref())
	if err != nil {
		return err
	}
	var candidates []workspacedb.Member
	mayHandOver := r.workspace.May(rules.ManageOwners)
	if mayHandOver {
		candidates, err = s.Accounts.Members(r.ctx, r.actor, r.workspace.Ref())
		if err != nil {
			return err
		}
		candidates = slices.DeleteFunc(candidates, func(m workspacedb.Member) bool {
			return m.ID == r.actor.ID || m.Role == rules.Guest.String() || m.Disabled
		})
	}
	lastOwner := mayHandOver && !slices.ContainsFunc(owners, func(m workspacedb.Member) bool { return m.ID != r.actor.ID && !m.Disabled })
	return r.render("workspace-settings", gin.H{
		"Owners": owners, "Candidates": candidates, "MayHandOver": mayHandOver, "LastOwner": lastOwner, "Site": r.site(),
	})
}

func (s *Server) workspaceHandOver(r *request) error {
	newOwner, err := s.namedMember(r)
	if err != nil {
		return err
	}
	if !r.confirmed() {
		return r.confirm(confirmation{
			Title: "Hand " + r.workspace.Name + " over to " + newOwner.Name + "?", Button: "Hand over", Back: r.here("/settings"),
			Text: newOwner.Name + " becomes an owner, and you an admin. You cannot undo this yourself. " + billingReminder,
			List: []string{linksEnd},
		})
	}
	err = s.Accounts.HandOver(r.ctx, r.actor, r.workspace.Ref(), newOwner.ID)
	return r.finish(err, r.here("/settings"), newOwner.Name+" now owns the workspace, and you are an admin. "+billingReminder)
}

func (s *Server) workspaceLeave(r *request) error {
	if !r.confirmed() {
		question := confirmation{
			Title: "Leave " + r.workspace.Name + "?", Button: "Leave the workspace", Back: r.here("/settings"),
			Text: "You lose access to its projects at once, so sync your devices first. To come back, you need an invitation.",
			List: []string{linksEnd},
		}
		if r.workspace.Role == rules.Owner {
			question.Text += " " + billingReminder
		}
		return r.confirm(question)
	}
	err := s.Accounts.Leave(r.ctx, r.actor, r.workspace.Ref())
	return r.finish(err, "/workspaces", "You have left "+r.workspace.Name+".")
}
