// Package account keeps users, their sessions, and the workspaces that they
// belong to.
package account

import (
	"time"

	"fieldgate/gateway/core"
	"fieldgate/gateway/notify"
	"fieldgate/storage/catalog"
)

// Settings are the operator's choices about accounts.
type Settings struct {
	Mail             notify.Mailing
	OpenWorkspaces   bool // any user may create a workspace
	SelfRegistration bool // anyone may make themselves an account
}

// Service carries out what users do with accounts and workspaces.
type Service struct {
	catalog         *catalog.Catalog
	settings        Settings
	passwords       *passwords
	guesses         guesses
	requests        limit           // for resets and new accounts, from one network
	mails           limit           // to one address, asked for from one network
	invitationMails *core.RateLimit // from one user to one address
	addressMails    *core.RateLimit // for one user's changes of address
}

// New returns a Service on that catalog.
func New(c *catalog.Catalog, settings Settings) *Service {
	return &Service{
		catalog: c, settings: settings, passwords: newPasswords(), guesses: newGuesses(),
		requests: newLimit(30, time.Minute), mails: newLimit(3, mailedLinkLife/3),
		invitationMails: core.NewRateLimit(10, time.Hour), addressMails: core.NewRateLimit(5, time.Hour),
	}
}
