package catalog

import (
	"testing"
	"time"
)

func TestAnExpiredInvitationIsGoneAndHoldsNoPlace(t *testing.T) {
	f := newFixture(t)
	w := get(f, func(tx *Tx) (Workspace, error) { return tx.WorkspaceByName("crew") })
	bob := f.addUser("bob")
	invite := func(tx *Tx) (Invitation, error) {
		return tx.AddInvitation(Invitation{WorkspaceID: w.ID, UserID: bob, Role: "editor", Sender: f.user, Expires: tx.Now.Add(time.Hour)}, "")
	}
	wantOpen := func(want int) {
		t.Helper()
		open := get(f, func(tx *Tx) ([]Invitation, error) { return tx.InvitationsFor(bob) })
		editors := get(f, func(tx *Tx) (Editors, error) { return tx.Editors(w.ID) })
		if len(open) != want || editors.Invited != int64(want) {
			t.Errorf("%d are open and %d hold a place, want %d", len(open), editors.Invited, want)
		}
	}
	get(f, invite)
	wantOpen(1)
	f.clock = f.clock.Add(time.Hour)
	wantOpen(0)
	get(f, invite)
	wantOpen(1)
}
