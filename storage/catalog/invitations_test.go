package catalog_test

import (
	"testing"
	"time"

	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/billingdb"
	"fieldgate/storage/catalog/invitationdb"
	"fieldgate/storage/catalog/workspacedb"
)

func TestAnExpiredInvitationIsGoneAndHoldsNoPlace(t *testing.T) {
	f := newFixture(t)
	w := get(f, func(tx *catalog.Tx) (workspacedb.Workspace, error) { return workspacedb.WorkspaceByName(tx, "crew") })
	bob := f.addUser("bob")
	invite := func(tx *catalog.Tx) (invitationdb.Invitation, error) {
		return invitationdb.AddInvitation(tx, invitationdb.Invitation{WorkspaceID: w.ID, UserID: bob, Role: "editor", Sender: f.user, Expires: tx.Now.Add(time.Hour)}, "")
	}
	wantOpen := func(want int) {
		t.Helper()
		open := get(f, func(tx *catalog.Tx) ([]invitationdb.Invitation, error) { return invitationdb.InvitationsFor(tx, bob) })
		editors := get(f, func(tx *catalog.Tx) (billingdb.Editors, error) { return billingdb.GetEditors(tx, w.ID) })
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
