package web

import (
	"github.com/gin-gonic/gin"

	"fieldgate/gateway/core"
	"fieldgate/gateway/server/httpx"
	"fieldgate/rules"
)

func homeRoutes() []Route {
	return []Route{
		page("/", httpx.Visitors, "", (*Server).home),
		page("/dashboard", httpx.Users, "", (*Server).home), // clients open this and the next, with ?workspace=ID
		page("/subscription", httpx.Users, "", (*Server).toSubscription),
		page("/workspaces", httpx.Users, "", (*Server).workspacesPage),
		form("/workspaces", httpx.Users, "", (*Server).workspaceCreate, (*Server).workspacesPage),
	}
}

func (s *Server) home(r *request) error {
	if !r.actor.SignedIn() {
		return s.signInPage(r)
	}
	return s.toWorkspace(r, "", rules.SeeWorkspace)
}

func (s *Server) toSubscription(r *request) error {
	return s.toWorkspace(r, "/subscription", rules.ManageBilling)
}

// toWorkspace leads to the workspace that was asked for, or to the only one, or to
// the choice, where invitations wait. It opens the tab for those who may see it, and else the first.
func (s *Server) toWorkspace(r *request, tab string, needs rules.Action) error {
	workspaces, err := s.Accounts.Workspaces(r.ctx, r.actor)
	if err != nil {
		return err
	}
	invitations, err := s.Accounts.Invitations(r.ctx, r.actor)
	if err != nil {
		return err
	}
	for _, w := range workspaces {
		if len(workspaces) == 1 && len(invitations) == 0 || int64(w.ID) == r.number("workspace") {
			if !w.May(needs) {
				tab = ""
			}
			return r.redirect(core.WorkspacePath(w.Name) + tab)
		}
	}
	return r.redirect("/workspaces")
}

func (s *Server) workspacesPage(r *request) error {
	invitations, err := s.Accounts.Invitations(r.ctx, r.actor)
	return r.show(err, "workspaces", gin.H{"Invitations": invitations, "MayCreate": s.Accounts.MayCreateWorkspace(r.actor)})
}

func (s *Server) workspaceCreate(r *request) error {
	w, err := s.Accounts.CreateWorkspace(r.ctx, r.actor, r.field("name"))
	return r.finish(err, core.WorkspacePath(w.Name), "You own the new workspace "+w.Name+".")
}
