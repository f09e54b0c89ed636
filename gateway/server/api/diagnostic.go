package api

import (
	"fmt"
	"net/http"

	"github.com/gin-gonic/gin"

	"fieldgate/gateway/core"
	"fieldgate/gateway/maintenance"
	"fieldgate/storage/catalog/userdb"
)

func (s *Server) diagnosticAdd(r *request) error {
	// A token that has expired makes a visitor: signing in may be the very problem.
	if err := s.authenticate(r); err != nil && !core.IsProblem(err, core.SignedOut) {
		return err
	}
	err := s.Diagnostics.Add(r.ctx, r.actor, r.Query("app"), r.Query("username"), r.body(maintenance.MaxDiagnosticLogSize))
	return r.ok(gin.H{}, err)
}

func (s *Server) diagnosticList(r *request) error {
	logs, err := s.Diagnostics.List(r.ctx, r.actor)
	return r.ok(each(logs, func(l userdb.DiagnosticLog) gin.H {
		return gin.H{"id": l.ID, "app": l.App, "username": l.Username, "signed_in": l.SignedIn, "size": l.Size, "created": timestamp(l.Created)}
	}), err)
}

func (s *Server) diagnosticDownload(r *request) error {
	id := r.id("log_id")
	body, err := s.Diagnostics.Body(r.ctx, r.actor, id)
	if err != nil {
		return err
	}
	r.Header("Content-Disposition", fmt.Sprintf("attachment; filename=diagnostic-%d.log", id))
	r.Data(http.StatusOK, "text/plain; charset=utf-8", body)
	return nil
}
