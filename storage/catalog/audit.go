package catalog

import "time"

// AuditEntry is one change of access. Its names are as they were at the time.
type AuditEntry struct {
	ID          int64
	Created     time.Time
	WorkspaceID WorkspaceID // 0 for the server as a whole
	Workspace   string
	ProjectID   ProjectID
	Project     string
	Who         string
	What        string
	Whom        string
	From, To    string
}

// AddAuditEntry stores an entry, with a new id, the time and its workspace's name.
func (t *Tx) AddAuditEntry(e AuditEntry) error {
	id, err := t.nextID("audit")
	if err != nil {
		return err
	}
	return t.exec(`
		INSERT INTO audit (id, created_at, workspace_id, workspace, project_id, project, who, what, whom, old_value, new_value)
		VALUES (?, ?, ?, COALESCE((SELECT name FROM workspaces WHERE id = ?), ''), ?, ?, ?, ?, ?, ?, ?)`,
		id, t.Now, e.WorkspaceID, e.WorkspaceID, e.ProjectID, e.Project, e.Who, e.What, e.Whom, e.From, e.To)
}
