package web

func (s *Server) addressChange(r *request) error {
	email := r.field("email")
	if err := s.Accounts.ChangeAddress(r.ctx, r.actor, r.PostForm("password"), email); err != nil {
		return err
	}
	if s.Accounts.SendsMail() {
		return r.done("/account", "A link is on its way to "+email+". Open it within an hour to make that your address.")
	}
	return r.done("/account", "Your address is now "+email+".")
}

func (s *Server) addressPage(r *request) error {
	email, err := s.Accounts.AddressByLink(r.ctx, r.actor, r.Param("token"))
	if err != nil {
		return err
	}
	return r.render("address", email)
}

func (s *Server) addressConfirm(r *request) error {
	email, err := s.Accounts.ConfirmAddress(r.ctx, r.actor, r.Param("token"))
	return r.finish(err, "/account", "Your address is now "+email+".")
}
