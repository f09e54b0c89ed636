package api

import (
	"github.com/gin-gonic/gin"

	"fieldgate/storage/catalog/projectdb"
)

func transferBody(t projectdb.Transfer) gin.H {
	return gin.H{
		"project_id": t.ID, "project": t.Name, "size": t.Size, "from_workspace": t.Workspace, "to_workspace": t.Target,
		"requested_by": t.Requester, "expire": timestamp(t.Expires),
	}
}

func (s *Server) transferRequest(r *request) error {
	var in struct{ Workspace string }
	if err := r.decode(&in); err != nil {
		return err
	}
	t, err := s.Projects.RequestTransfer(r.ctx, r.actor, r.project(), in.Workspace)
	return r.created(transferBody(t), err)
}

func (s *Server) transferInfo(r *request) error {
	t, err := s.Projects.Transfer(r.ctx, r.actor, r.project())
	return r.ok(transferBody(t), err)
}

func (s *Server) transferWithdraw(r *request) error {
	return r.done(s.Projects.WithdrawTransfer(r.ctx, r.actor, r.project()))
}

func (s *Server) transferList(r *request) error {
	list, err := s.Projects.TransfersTo(r.ctx, r.actor, r.workspace())
	return r.ok(each(list, transferBody), err)
}

func (s *Server) transferAccept(r *request) error {
	var in struct{ Name string }
	if err := r.decode(&in); err != nil {
		return err
	}
	_, err := s.Projects.AcceptTransfer(r.ctx, r.actor, r.workspace(), r.project().ID, in.Name)
	return r.done(err)
}

func (s *Server) transferDecline(r *request) error {
	return r.done(s.Projects.DeclineTransfer(r.ctx, r.actor, r.workspace(), r.project().ID))
}
