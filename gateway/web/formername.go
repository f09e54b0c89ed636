package web

import (
	"net/http"
	"strings"

	"fieldgate/gateway/access"
	"fieldgate/gateway/link"
	"fieldgate/gateway/naming"
	"fieldgate/gateway/problem"
	"fieldgate/gateway/project"
)

// namedProject returns the project that the path names.
func (r *request) namedProject() access.ProjectRef {
	return access.ProjectRef{Workspace: r.Param("workspace"), Name: r.Param("project")}
}

// followFormerName sends a link that was refused for its project's former name on to
// the same page under the present one, and reports whether it did. Forms are not sent on.
func (s *Server) followFormerName(r *request, refusal error) bool {
	missing := problem.Is(refusal, problem.NotFound) || problem.Is(refusal, problem.SignedOut)
	if !missing || r.Request.Method == http.MethodPost || r.Param("project") == "" || r.project != nil {
		return false
	}
	p, err := s.Projects.Summary(r.ctx, r.actor, r.namedProject().ToRead(project.Latest))
	if err != nil {
		return false
	}
	to := link.Project(p.Workspace, p.Name)
	if naming.Key(p.FullName()) == naming.Key(r.Param("workspace")+"/"+r.Param("project")) {
		return false // it was refused for another reason
	}
	const page = 4 // the place in "/projects/workspace/name/page"
	if parts := strings.SplitN(r.Request.URL.EscapedPath(), "/", page+1); len(parts) > page {
		to += "/" + parts[page]
	}
	if r.Request.URL.RawQuery != "" {
		to += "?" + r.Request.URL.RawQuery
	}
	return r.redirect(to) == nil
}
