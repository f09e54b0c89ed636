package catalog

// SetMember gives a user that role in a workspace.
func (t *Tx) SetMember(workspace WorkspaceID, user UserID, role string) error {
	return t.exec(`
		INSERT INTO members (workspace_id, user_id, role) VALUES (?, ?, ?)
		ON CONFLICT (workspace_id, user_id) DO UPDATE SET role = excluded.role`, workspace, user, role)
}

// MemberRole returns a user's role in a workspace; "" for an outsider.
func (t *Tx) MemberRole(workspace WorkspaceID, user UserID) (string, error) {
	return one(t, value[string], `SELECT COALESCE((SELECT role FROM members WHERE workspace_id = ? AND user_id = ?), '')`,
		workspace, user)
}
