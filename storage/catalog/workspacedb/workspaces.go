// Package workspacedb stores workspaces, with their members and usage.
package workspacedb

import (
	"time"

	"fieldgate/storage/catalog"
)

// Workspace is a team's projects and people.
type Workspace struct {
	ID      catalog.WorkspaceID
	Name    string
	Created time.Time
}

// WorkspaceColumns selects a Workspace from the table w.
const WorkspaceColumns = `w.id, w.name, w.created_at`

// Fields says where WorkspaceColumns go.
func (w *Workspace) Fields() []any { return []any{&w.ID, &w.Name, &w.Created} }

// AddWorkspace stores an empty workspace, or returns ErrTaken.
func AddWorkspace(tx *catalog.Tx, name, nameKey string) (Workspace, error) {
	id, err := tx.NextID("workspaces")
	if err != nil {
		return Workspace{}, err
	}
	return Workspace{ID: catalog.WorkspaceID(id), Name: name, Created: tx.Now}, tx.ExecOr(catalog.ErrTaken, `
		INSERT INTO workspaces (id, name, name_key, created_at) VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING`,
		id, name, nameKey, tx.Now)
}

// GetWorkspace returns the workspace with that id.
func GetWorkspace(tx *catalog.Tx, id catalog.WorkspaceID) (Workspace, error) {
	return catalog.One(tx, (*Workspace).Fields, `SELECT `+WorkspaceColumns+` FROM workspaces w WHERE w.id = ?`, id)
}

// WorkspaceByName returns the workspace whose name has that key.
func WorkspaceByName(tx *catalog.Tx, key string) (Workspace, error) {
	return catalog.One(tx, (*Workspace).Fields, `SELECT `+WorkspaceColumns+` FROM workspaces w WHERE w.name_key = ?`, key)
}

// WorkspacesOf returns the workspaces in which the user is a member or a guest, by name.
func WorkspacesOf(tx *catalog.Tx, user catalog.UserID) ([]Workspace, error) {
	return catalog.All(tx, (*Workspace).Fields, `
		SELECT `+WorkspaceColumns+` FROM members m JOIN workspaces w ON w.id = m.workspace_id
		WHERE m.user_id = ? ORDER BY w.name_key`, user)
}

// Workspaces returns one page of all workspaces, by name, and how many there are.
func Workspaces(tx *catalog.Tx, page catalog.Page) ([]Workspace, int, error) {
	count, err := catalog.One(tx, catalog.Value[int], `SELECT count(*) FROM workspaces`)
	if err != nil {
		return nil, 0, err
	}
	list, err := catalog.All(tx, (*Workspace).Fields,
		`SELECT `+WorkspaceColumns+` FROM workspaces w ORDER BY w.name_key LIMIT ? OFFSET ?`, page.Size, page.Offset())
	return list, count, err
}

// ProjectIDs lists a workspace's projects, those in the bin too.
func ProjectIDs(tx *catalog.Tx, workspace catalog.WorkspaceID) ([]catalog.ProjectID, error) {
	return catalog.All(tx, catalog.Value[catalog.ProjectID], `SELECT id FROM projects WHERE workspace_id = ?`, workspace)
}

// DeleteWorkspace forgets a workspace that has no projects, with its roles and invitations, or returns ErrNotFound.
func DeleteWorkspace(tx *catalog.Tx, id catalog.WorkspaceID) error {
	return tx.ExecRevokeOr(catalog.ErrNotFound, `DELETE FROM workspaces WHERE id = ?`, id)
}
