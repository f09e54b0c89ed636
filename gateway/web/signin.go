package web

import (
	"time"

	"fieldgate/gateway/front"
)

func signInRoutes() []Route {
	return []Route{
		page("/login", front.Visitors, "", (*Server).signInPage),
		form("/login", front.Visitors, "", (*Server).signIn, (*Server).signInPage),
	}
}

func (s *Server) signInPage(r *request) error { return r.render("signin", nil) }

func (s *Server) signIn(r *request) error {
	session, err := s.Accounts.SignIn(r.ctx, r.actor, r.field("login"), r.PostForm("password"))
	if err != nil {
		return err
	}
	r.setCookie(sessionCookie, session.Token, time.Until(session.Expires))
	return r.redirect(r.next())
}
