package api

import (
	"github.com/gin-gonic/gin"

	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/userdb"
)

func (s *Server) signOut(r *request) error { return r.done(s.Accounts.SignOut(r.ctx, r.actor)) }

func (s *Server) passwordChange(r *request) error {
	var in struct {
		Old      string `json:"old_password"`
		Password string
	}
	if err := r.decode(&in); err != nil {
		return err
	}
	return r.done(s.Accounts.ChangePassword(r.ctx, r.actor, in.Old, in.Password))
}

func (s *Server) sessionList(r *request) error {
	list, err := s.Accounts.Sessions(r.ctx, r.actor)
	return r.ok(each(list, func(session userdb.Session) gin.H {
		return gin.H{
			"id": session.ID, "user_agent": session.UserAgent, "address": session.Address,
			"created": timestamp(session.Created), "expire": timestamp(session.Expires), "current": session.ID == r.actor.Session,
		}
	}), err)
}

func (s *Server) sessionRevoke(r *request) error {
	return r.done(s.Accounts.RevokeSession(r.ctx, r.actor, catalog.SessionID(r.Param("session"))))
}

func (s *Server) resetRequest(r *request) error {
	var in struct{ Login string }
	if err := r.decode(&in); err != nil {
		return err
	}
	return r.done(s.Accounts.RequestReset(r.ctx, r.actor, in.Login))
}

func (s *Server) resetFinish(r *request) error {
	var in struct{ Token, Password string }
	if err := r.decode(&in); err != nil {
		return err
	}
	_, err := s.Accounts.ResetPassword(r.ctx, in.Token, in.Password)
	return r.done(err)
}
