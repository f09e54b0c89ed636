package api

import (
	"net/http"

	"github.com/gin-gonic/gin"

	"fieldgate/gateway/core"
	"fieldgate/gateway/history"
	"fieldgate/gateway/project"
	"fieldgate/storage/catalog"
)

var errNoVersion = core.NewProblem(core.Invalid, "The field version is missing.")

func (s *Server) versionRestore(r *request) error {
	var in struct {
		Version *catalog.Version
		Path    *string
		Base    catalog.Version
	}
	in.Base = project.Latest
	switch err := r.decode(&in); {
	case err != nil:
		return err
	case in.Version == nil:
		return errNoVersion
	case in.Path == nil:
		in.Path = new("")
	case *in.Path == "": // a script's unset variable must not take back the whole project
		return core.NewProblem(core.Invalid, "The field path is empty. To restore the whole project, leave it out.")
	}
	made, err := s.Undo.Restore(r.ctx, r.actor, r.project(), history.Restoration{To: *in.Version, Path: *in.Path, Base: in.Base})
	if err != nil {
		return err
	}
	return r.reply(http.StatusCreated, s.info2Of(made))
}

func (s *Server) duplicatesRemove(r *request) error {
	var in struct{ Version *catalog.Version }
	if err := r.decode(&in); err != nil {
		return err
	}
	if in.Version == nil {
		return errNoVersion
	}
	made, doubles, err := s.Undo.RemoveDuplicates(r.ctx, r.actor, r.project(), *in.Version)
	return r.created(gin.H{"version": made.Version, "doubles": doubles}, err)
}
