package catalog

import "time"

// WorkspaceID names a workspace.
type WorkspaceID int64

// Workspace is a team's projects and people.
type Workspace struct {
	ID      WorkspaceID
	Name    string
	Created time.Time
}

const workspaceColumns = `w.id, w.name, w.created_at`

func (w *Workspace) fields() []any { return []any{&w.ID, &w.Name, &w.Created} }

// AddWorkspace stores an empty workspace, or returns ErrTaken.
func (t *Tx) AddWorkspace(name, nameKey string) (Workspace, error) {
	id, err := t.nextID("workspaces")
	if err != nil {
		return Workspace{}, err
	}
	return Workspace{ID: WorkspaceID(id), Name: name, Created: t.Now}, t.execOr(ErrTaken, `
		INSERT INTO workspaces (id, name, name_key, created_at) VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING`,
		id, name, nameKey, t.Now)
}

// Workspace returns the workspace with that id.
func (t *Tx) Workspace(id WorkspaceID) (Workspace, error) {
	return one(t, (*Workspace).fields, `SELECT `+workspaceColumns+` FROM workspaces w WHERE w.id = ?`, id)
}

// WorkspaceByName returns the workspace whose name has that key.
func (t *Tx) WorkspaceByName(key string) (Workspace, error) {
	return one(t, (*Workspace).fields, `SELECT `+workspaceColumns+` FROM workspaces w WHERE w.name_key = ?`, key)
}

// WorkspacesOf returns the workspaces in which the user is a member or a guest, by name.
func (t *Tx) WorkspacesOf(user UserID) ([]Workspace, error) {
	return all(t, (*Workspace).fields, `
		SELECT `+workspaceColumns+` FROM members m JOIN workspaces w ON w.id = m.workspace_id
		WHERE m.user_id = ? ORDER BY w.name_key`, user)
}

// Workspaces returns one page of all workspaces, by name, and how many there are.
func (t *Tx) Workspaces(page Page) ([]Workspace, int, error) {
	count, err := one(t, value[int], `SELECT count(*) FROM workspaces`)
	if err != nil {
		return nil, 0, err
	}
	list, err := all(t, (*Workspace).fields,
		`SELECT `+workspaceColumns+` FROM workspaces w ORDER BY w.name_key LIMIT ? OFFSET ?`, page.Size, page.offset())
	return list, count, err
}

// ProjectIDs lists a workspace's projects, those in the bin too.
func (t *Tx) ProjectIDs(workspace WorkspaceID) ([]ProjectID, error) {
	return all(t, value[ProjectID], `SELECT id FROM projects WHERE workspace_id = ?`, workspace)
}

// DeleteWorkspace forgets a workspace that has no projects, with its roles and invitations, or returns ErrNotFound.
func (t *Tx) DeleteWorkspace(id WorkspaceID) error {
	return t.revokeOr(ErrNotFound, `DELETE FROM workspaces WHERE id = ?`, id)
}
