package web

import (
	"net/http"
	"strings"

	"fieldgate/gateway/access"
	"fieldgate/gateway/core"
	"fieldgate/gateway/project"
)

// namedProject returns the project that the path names.
func (r *request) namedProject() access.ProjectRef {
	return access.ProjectRef{Workspace: r.Param("workspace"), Name: r.Param("project")}
}

// followFormerName sends a link that was refused for its project's former name on to
// the same page under the present one, and reports whether it did. Forms are not sent on.
func (s *Server) followFormerName(r *request, refusal error) bool {
	missing := core.IsProblem(refusal, core.NotFound) || core.IsProblem(refusal, core.SignedOut)
	if !missing || r.Request.Method == http.MethodPost || r.Param("project") == "" || r.project != nil {
		return false
	}
	p, err := s.Projects.Summary(r.ctx, r.actor, r.namedProject().ToRead(project.Latest))
	if err != nil {
		return false
	}
	to := core.ProjectPath(p.Workspace, p.Name)
	if core.NameKey(p.FullName()) == core.NameKey(r.Param("workspace")+"/"+r.Param("project")) {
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
