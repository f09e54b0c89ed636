package project

import (
	"strings"

	"fieldgate/gateway/notify"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/userdb"
)

// mailUser sends one sentence of news, with the path of the page where the user can act on it, if there is one.
// A disabled user keeps their roles, and hears nothing.
func (s *Service) mailUser(tx *catalog.Tx, to catalog.UserID, news, path string) error {
	user, err := userdb.GetUser(tx, to)
	if err != nil || user.Disabled {
		return err
	}
	body := news + "\n"
	if path != "" {
		body += "\n" + s.mail.Site.To(path) + "\n"
	}
	return s.mail.Send(tx, notify.Message{To: user.Email, Subject: strings.TrimSuffix(news, "."), Body: body})
}
