package api

import (
	"fieldgate/storage/catalog"
)

func (s *Server) decisionSetAside(r *request) error {
	aside, err := s.Pushes.SetAside(r.ctx, r.actor, r.project(), catalog.DecisionID(r.Param("decision")))
	return r.created(aside, err)
}
