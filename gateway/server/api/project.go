package api

import (
	"net/http"

	"github.com/gin-gonic/gin"

	"fieldgate/gateway/access"
	"fieldgate/gateway/project"
	"fieldgate/storage/catalog/projectdb"
)

// replyInfo replies with a project and its files, in v1.
func (r *request) replyInfo(snapshot project.Snapshot, err error) error {
	if err != nil {
		return err
	}
	return r.reply(http.StatusOK, r.server.infoOf(snapshot))
}

func (s *Server) projectCreate(r *request) error {
	var in struct {
		Name   string
		Public bool
	}
	if err := r.decode(&in); err != nil {
		return err
	}
	created, err := s.Projects.Create(r.ctx, r.actor, r.workspace(), in.Name, in.Public)
	return r.replyInfo(project.Snapshot{Summary: created}, err)
}

func (s *Server) projectInfo(r *request) error {
	if r.Query("since") != "" && r.Query("version") == "" {
		return s.projectSince(r)
	}
	at, err := r.version("version")
	if err != nil {
		return err
	}
	ref := r.project().ToRead(at)
	if at == project.Latest && access.IsScript(r.actor.UserAgent) { // one that syncs sends a version
		ref = ref.ToProbe()
	}
	return r.replyInfo(s.Projects.Fetch(r.ctx, r.actor, ref, at))
}

func (s *Server) projectInfo2(r *request) error {
	at, err := r.version("files_at_version")
	if err != nil {
		return err
	}
	if at == project.Latest {
		summary, err := s.Projects.Summary(r.ctx, r.actor, r.project())
		return r.ok(summary2Of(summary), err)
	}
	snapshot, err := s.Projects.Fetch(r.ctx, r.actor, r.project(), at)
	if err != nil {
		return err
	}
	return r.reply(http.StatusOK, s.info2Of(snapshot))
}

func (s *Server) projectDelete(r *request) error {
	err := s.Projects.Delete(r.ctx, r.actor, r.project())
	return r.ok(gin.H{}, err)
}

func (s *Server) projectPurge(r *request) error {
	return r.done(s.Projects.Purge(r.ctx, r.actor, r.project()))
}

func (s *Server) binList(r *request) error {
	list, err := s.Projects.Bin(r.ctx, r.actor, r.workspace())
	return r.ok(each(list, func(p projectdb.Project) gin.H {
		return gin.H{"id": p.ID, "name": p.Name, "size": p.Size, "deleted": timestamp(p.Deleted), "expire": timestamp(p.Deleted.Add(project.BinTime))}
	}), err)
}

func (s *Server) projectUndelete(r *request) error {
	_, err := s.Projects.Undelete(r.ctx, r.actor, r.project())
	return r.done(err)
}

func (s *Server) projectClone(r *request) error {
	var in struct{ Namespace, Project string }
	if err := r.decode(&in); err != nil {
		return err
	}
	return r.replyInfo(s.Projects.Clone(r.ctx, r.actor, r.project(), in.Namespace, in.Project))
}

func (s *Server) projectRename(r *request) error {
	var in struct{ Name string }
	if err := r.decode(&in); err != nil {
		return err
	}
	return r.done(s.Projects.Rename(r.ctx, r.actor, r.project(), in.Name))
}
