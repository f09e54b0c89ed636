package web

import (
	"fmt"
	"strings"

	"fieldgate/gateway/core"
	"fieldgate/gateway/server/httpx"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
)

func setAsideRoutes() []Route {
	return []Route{form(inProject+"/decisions/:decision/set-aside", httpx.Users, rules.ManageProject, (*Server).setAside, nil)}
}

func (s *Server) setAside(r *request) error {
	id := r.Param("decision")
	aside, err := s.Pushes.SetAside(r.ctx, r.actor, r.project.Ref(), catalog.DecisionID(id))
	if err != nil {
		return err
	}
	notice := fmt.Sprintf("Set aside, as version %s. At its next sync, the refused device of %s gets the project's own %s back, "+
		"and keeps any edits in a conflict copy.",
		aside.Version, aside.User, countOf(len(aside.Paths), "file"))
	if len(aside.Left) > 0 {
		notice += "\nThis is still in the way:\n" + strings.Join(aside.Advice(), "\n")
	}
	return r.done(core.DecisionPath(r.project.Workspace, r.project.Name, id), notice)
}
