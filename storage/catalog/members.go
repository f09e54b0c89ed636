package catalog

// SetMember gives a user that role in a workspace.
func (t *Tx) SetMember(workspace WorkspaceID, user UserID, role string) error {
	err := t.revoke(`UPDATE members SET role = ? WHERE workspace_id = ? AND user_id = ?`, role, workspace, user)
	if err != nil {
		return err
	}
	return t.give(`INSERT INTO members (workspace_id, user_id, role) VALUES (?, ?, ?) ON CONFLICT DO NOTHING`,
		workspace, user, role)
}

// MemberRole returns a user's role in a workspace; "" for an outsider.
func (t *Tx) MemberRole(workspace WorkspaceID, user UserID) (string, error) {
	return one(t, value[string], `SELECT COALESCE((SELECT role FROM members WHERE workspace_id = ? AND user_id = ?), '')`,
		workspace, user)
}

// Member is a user with their role in a workspace, which may be guest.
type Member struct {
	User
	Role     string
	Accepted bool // false for an outsider who came by a grant, until they accept an invitation
}

// SetAccepted records that a member or guest has agreed to be in a workspace.
func (t *Tx) SetAccepted(workspace WorkspaceID, user UserID) error {
	return t.exec(`UPDATE members SET accepted = TRUE WHERE workspace_id = ? AND user_id = ?`, workspace, user)
}

func (m *Member) fields() []any { return append(m.User.fields(), &m.Role, &m.Accepted) }

const selectMembers = `SELECT ` + userColumns + `, m.role, m.accepted
	FROM members m JOIN users u ON u.id = m.user_id WHERE m.workspace_id = ?`

// Member returns one member or guest of a workspace.
func (t *Tx) Member(workspace WorkspaceID, user UserID) (Member, error) {
	return one(t, (*Member).fields, selectMembers+` AND m.user_id = ?`, workspace, user)
}

// Members returns a workspace's members and guests, by name.
func (t *Tx) Members(workspace WorkspaceID) ([]Member, error) {
	return all(t, (*Member).fields, selectMembers+` ORDER BY u.name_key`, workspace)
}

// Owners returns a workspace's owners, by name.
func (t *Tx) Owners(workspace WorkspaceID) ([]Member, error) {
	return all(t, (*Member).fields, selectMembers+` AND m.role = 'owner' ORDER BY u.name_key`, workspace)
}

// DeleteMember takes away the role of a user whose grants are gone.
func (t *Tx) DeleteMember(workspace WorkspaceID, user UserID) error {
	return t.revoke(`DELETE FROM members WHERE workspace_id = ? AND user_id = ?`, workspace, user)
}

// DeleteGrants takes away a user's permissions in all of a workspace's projects.
// It returns those projects, with their ids, names and what was granted.
func (t *Tx) DeleteGrants(workspace WorkspaceID, user UserID) ([]ProjectView, error) {
	lost, err := all(t, func(p *ProjectView) []any { return []any{&p.ID, &p.WorkspaceID, &p.Name, &p.Granted} }, `
		SELECT p.id, p.workspace_id, p.name, g.role FROM grants g JOIN projects p ON p.id = g.project_id
		WHERE g.user_id = ? AND p.workspace_id = ? ORDER BY p.name_key`, user, workspace)
	if err != nil {
		return nil, err
	}
	return lost, t.revoke(`DELETE FROM grants WHERE user_id = ? AND project_id IN (SELECT id FROM projects WHERE workspace_id = ?)`,
		user, workspace)
}

// MemberGrant is one user's permission in one project.
type MemberGrant struct {
	User    UserID
	Project string // its name
	Role    string
}

// MemberGrants returns the grants in a workspace's projects outside the bin, by project name.
func (t *Tx) MemberGrants(workspace WorkspaceID) ([]MemberGrant, error) {
	return all(t, func(g *MemberGrant) []any { return []any{&g.User, &g.Project, &g.Role} }, `
		SELECT g.user_id, p.name, g.role FROM projects p JOIN grants g ON g.project_id = p.id
		WHERE p.workspace_id = ? AND p.deleted_at IS NULL ORDER BY p.name_key`, workspace)
}
