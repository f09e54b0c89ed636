package e2e

import (
	"fmt"
	"testing"
)

func (w *Workspace) invitations() string { return fmt.Sprintf("/v2/workspaces/%d/invitations", w.ID) }

// invite returns the new invitation's id.
func (w *Workspace) invite(t *testing.T, sender *User, to, role string) string {
	t.Helper()
	var sent struct{ ID string }
	sender.Post(t, w.invitations(), Object{"email": to, "role": role}).OK().Into(&sent)
	return sent.ID
}
