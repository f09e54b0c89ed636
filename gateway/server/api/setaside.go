package api

import (
	"net/http"

	"fieldgate/storage/catalog"
)

func (s *Server) decisionSetAside(r *request) error {
	aside, err := s.Pushes.SetAside(r.ctx, r.actor, r.project(), catalog.DecisionID(r.Param("decision")))
	if err != nil {
		return err
	}
	return r.reply(http.StatusCreated, aside)
}
