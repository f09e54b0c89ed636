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

// Usage sums up projects at their latest versions. Those in the bin do not count.
type Usage struct {
	Projects int64
	Bytes    int64
}

func (u *Usage) fields() []any { return []any{&u.Projects, &u.Bytes} }

const selectUsage = `
	SELECT count(*), COALESCE(sum(p.size), 0) FROM projects p WHERE p.workspace_id = ? AND p.deleted_at IS NULL`

// Usage sums up a workspace's projects.
func (t *Tx) Usage(workspace WorkspaceID) (Usage, error) {
	return one(t, (*Usage).fields, selectUsage, workspace)
}

// GuestUsage sums up only those of a workspace's projects that were granted to the guest.
func (t *Tx) GuestUsage(workspace WorkspaceID, guest UserID) (Usage, error) {
	return one(t, (*Usage).fields, selectUsage+` AND p.id IN (SELECT project_id FROM grants WHERE user_id = ?)`,
		workspace, guest)
}
