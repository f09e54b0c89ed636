package catalog

// Collaborator is someone with access to a project. A role that they lack is "".
type Collaborator struct {
	User
	Member   string // role in the workspace
	Granted  string // permission in the project itself
	Accepted bool   // as in Member
}

func (c *Collaborator) fields() []any {
	return append(c.User.fields(), &c.Member, &c.Granted, &c.Accepted)
}

// SetGrant gives a user that permission in a project, and makes an outsider a guest of its workspace.
func (t *Tx) SetGrant(project Project, user UserID, role string) error {
	err := t.exec(`
		INSERT INTO members (workspace_id, user_id, role, accepted) VALUES (?, ?, 'guest', FALSE) ON CONFLICT DO NOTHING`,
		project.WorkspaceID, user)
	if err != nil {
		return err
	}
	err = t.revoke(`UPDATE grants SET role = ? WHERE project_id = ? AND user_id = ?`, role, project.ID, user)
	if err != nil {
		return err
	}
	return t.give(`INSERT INTO grants (project_id, user_id, role) VALUES (?, ?, ?) ON CONFLICT DO NOTHING`,
		project.ID, user, role)
}

// DeleteGrant takes away a user's permission in a project, or returns ErrNotFound.
func (t *Tx) DeleteGrant(project ProjectID, user UserID) error {
	return t.revokeOr(ErrNotFound, `DELETE FROM grants WHERE project_id = ? AND user_id = ?`, project, user)
}

const selectCollaborators = `
	SELECT ` + userColumns + `, m.role, COALESCE(g.role, ''), m.accepted
	FROM members m JOIN users u ON u.id = m.user_id
	LEFT JOIN grants g ON g.user_id = m.user_id AND g.project_id = ?
	WHERE m.workspace_id = ?`

// Collaborators returns everyone who reaches a project as a member or by a grant, by name.
func (t *Tx) Collaborators(p Project) ([]Collaborator, error) {
	return all(t, (*Collaborator).fields,
		selectCollaborators+` AND (m.role <> 'guest' OR g.role IS NOT NULL) ORDER BY u.name_key`, p.ID, p.WorkspaceID)
}

// Collaborator returns what one member or guest of a project's workspace holds there.
func (t *Tx) Collaborator(p Project, user UserID) (Collaborator, error) {
	return one(t, (*Collaborator).fields, selectCollaborators+` AND m.user_id = ?`, p.ID, p.WorkspaceID, user)
}

// Grant is a permission in one project.
type Grant struct {
	Username string
	Role     string
}

// Grants returns a project's direct grants, by username.
func (t *Tx) Grants(project ProjectID) ([]Grant, error) {
	return all(t, func(g *Grant) []any { return []any{&g.Username, &g.Role} }, `
		SELECT u.name, g.role FROM grants g JOIN users u ON u.id = g.user_id
		WHERE g.project_id = ? ORDER BY u.name_key`, project)
}
