package web

import (
	"github.com/gin-gonic/gin"

	"fieldgate/gateway/front"
	"fieldgate/gateway/link"
	"fieldgate/gateway/project"
	"fieldgate/rules"
)

func projectListRoutes() []Route {
	return []Route{
		page(inWorkspace, front.Users, rules.SeeWorkspace, (*Server).projectsPage),
		form(inWorkspace+"/projects", front.Users, rules.CreateProject, (*Server).projectCreate, (*Server).projectsPage),
	}
}

func (s *Server) projectsPage(r *request) error {
	projects, count, err := s.Projects.List(r.ctx, r.actor, project.Filter{Workspace: r.workspace.Name, NamePart: r.field("q")}, r.page())
	if err != nil {
		return err
	}
	return r.render("projects", gin.H{"Projects": projects, "Count": count, "MayCreate": r.workspace.May(rules.CreateProject), "Site": r.site()})
}

func (s *Server) projectCreate(r *request) error {
	p, err := s.Projects.Create(r.ctx, r.actor, r.workspace.Ref(), r.field("name"), false)
	if err != nil {
		return err
	}
	return r.done(link.Project(p.Workspace, p.Name), "Created the project "+p.Name+".")
}
