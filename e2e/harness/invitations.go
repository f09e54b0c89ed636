package harness

import (
	"fmt"
	"path"
	"testing"
)

// Invitation is the reply to an invitation that was sent.
type Invitation struct {
	ID, Link string
	Mailed   bool
}

// Token returns the secret of the invitation's link.
func (i Invitation) Token() string { return path.Base(i.Link) }

// Invitation wants a success, and returns the invitation that it describes.
func (r *Reply) Invitation() (i Invitation) {
	r.t.Helper()
	r.OK().Into(&i)
	return i
}

// InviteByLink has the owner invite an address, and returns the invitation with its link.
func (w *Workspace) InviteByLink(t *testing.T, to, role string) Invitation {
	t.Helper()
	return w.Owner.Post(t, w.Invitations(), Object{"email": to, "role": role}).Invitation()
}

// JoinByLink makes an account with an invitation's token.
func (s *Server) JoinByLink(t *testing.T, token, username string) *Reply {
	t.Helper()
	return s.Anonymous().Post(t, "/v2/invitation-links/"+token+"/account",
		Object{"username": username, "password": Password, "own_address": true})
}

// Invitations returns the route of the workspace's invitations.
func (w *Workspace) Invitations() string { return fmt.Sprintf("/v2/workspaces/%d/invitations", w.ID) }

// Invite returns the new invitation's id.
func (w *Workspace) Invite(t *testing.T, sender *User, to, role string) string {
	t.Helper()
	var sent struct{ ID string }
	sender.Post(t, w.Invitations(), Object{"email": to, "role": role}).OK().Into(&sent)
	return sent.ID
}
