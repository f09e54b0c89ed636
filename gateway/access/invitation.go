package access

import (
	"fieldgate/gateway/audit"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/invitationdb"
	"fieldgate/storage/catalog/projectdb"
)

// RecordInvitation adds what happened to an invitation to its workspace's audit log.
func RecordInvitation(tx *catalog.Tx, by, what string, i invitationdb.Invitation) error {
	return audit.Record(tx, by, audit.Entry{Workspace: i.WorkspaceID, What: what, Whom: i.To(), To: i.Offer()})
}

// SpendInvitation ends an invitation, and records how.
func SpendInvitation(tx *catalog.Tx, by, what string, i invitationdb.Invitation) error {
	if err := invitationdb.DeleteInvitation(tx, i.ID); err != nil {
		return err
	}
	return RecordInvitation(tx, by, what, i)
}

// TakeOutOfInvitation is SpendInvitation for one of the projects that i names. It stays open for any others.
func TakeOutOfInvitation(tx *catalog.Tx, by, what string, i invitationdb.Invitation, p projectdb.Project) error {
	if len(i.Projects) == 1 {
		return SpendInvitation(tx, by, what, i)
	}
	if err := invitationdb.DeleteInvitedProject(tx, i.ID, p.ID); err != nil {
		return err
	}
	return RecordInvitation(tx, by, what, i.Only(p))
}
