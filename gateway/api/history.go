package api

import (
	"github.com/gin-gonic/gin"

	"fieldgate/storage/catalog"
)

func (s *Server) versionList(r *request) error {
	page, err := r.page()
	if err != nil {
		return err
	}
	newestFirst := r.Query("descending") == "" || r.flag("descending")
	list, count, err := s.Projects.Versions(r.ctx, r.actor, r.project(), page, newestFirst)
	if err != nil {
		return err
	}
	return r.ok(gin.H{"count": count, "versions": each(list, versionBody)})
}

func versionBody(c catalog.Commit) gin.H {
	return gin.H{"name": c.Version, "author": c.Author, "created": timestamp(c.Created), "project_size": c.Size, "user_agent": c.UserAgent}
}

func (s *Server) fileHistory(r *request) error {
	path, err := r.required("path")
	if err != nil {
		return err
	}
	changes, err := s.Projects.FileHistory(r.ctx, r.actor, r.project(), path)
	if err != nil {
		return err
	}
	file := fileOf(changes[len(changes)-1])
	file.History = historyOf(changes)
	return r.ok(file)
}
