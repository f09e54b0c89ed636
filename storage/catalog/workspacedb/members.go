package workspacedb

import (
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/userdb"
)

// SetMember gives a user that role in a workspace.
func SetMember(tx *catalog.Tx, workspace catalog.WorkspaceID, user catalog.UserID, role string) error {
	err := tx.ExecRevoke(`UPDATE members SET role = ? WHERE workspace_id = ? AND user_id = ?`, role, workspace, user)
	if err != nil {
		return err
	}
	return tx.ExecGrant(`INSERT INTO members (workspace_id, user_id, role) VALUES (?, ?, ?) ON CONFLICT DO NOTHING`,
		workspace, user, role)
}

// MemberRole returns a user's role in a workspace; "" for an outsider.
func MemberRole(tx *catalog.Tx, workspace catalog.WorkspaceID, user catalog.UserID) (string, error) {
	return catalog.One(tx, catalog.Value[string], `SELECT COALESCE((SELECT role FROM members WHERE workspace_id = ? AND user_id = ?), '')`,
		workspace, user)
}

// Member is a user with their role in a workspace, which may be guest.
type Member struct {
	userdb.User
	Role     string
	Accepted bool // false for an outsider who came by a grant, until they accept an invitation
}

// SetAccepted records that a member or guest has agreed to be in a workspace.
func SetAccepted(tx *catalog.Tx, workspace catalog.WorkspaceID, user catalog.UserID) error {
	return tx.Exec(`UPDATE members SET accepted = TRUE WHERE workspace_id = ? AND user_id = ?`, workspace, user)
}

func (m *Member) fields() []any { return append(m.Fields(), &m.Role, &m.Accepted) }

const selectMembers = `SELECT ` + userdb.UserColumns + `, m.role, m.accepted
	FROM members m JOIN users u ON u.id = m.user_id WHERE m.workspace_id = ?`

// GetMember returns one member or guest of a workspace.
func GetMember(tx *catalog.Tx, workspace catalog.WorkspaceID, user catalog.UserID) (Member, error) {
	return catalog.One(tx, (*Member).fields, selectMembers+` AND m.user_id = ?`, workspace, user)
}

// Members returns a workspace's members and guests, by name.
func Members(tx *catalog.Tx, workspace catalog.WorkspaceID) ([]Member, error) {
	return catalog.All(tx, (*Member).fields, selectMembers+` ORDER BY u.name_key`, workspace)
}

// Owners returns a workspace's owners, by name.
func Owners(tx *catalog.Tx, workspace catalog.WorkspaceID) ([]Member, error) {
	return catalog.All(tx, (*Member).fields, selectMembers+` AND m.role = 'owner' ORDER BY u.name_key`, workspace)
}

// DeleteMember takes away the role of a user whose grants are gone.
func DeleteMember(tx *catalog.Tx, workspace catalog.WorkspaceID, user catalog.UserID) error {
	return tx.ExecRevoke(`DELETE FROM members WHERE workspace_id = ? AND user_id = ?`, workspace, user)
}
