package catalog

import "errors"

// FormerName is a name that a project has given up.
type FormerName struct {
	Project ProjectID
	MovedBy UserID
}

// FormerName returns where the names with those keys lead. No project has them now.
func (t *Tx) FormerName(workspaceKey, nameKey string) (FormerName, error) {
	return one(t, func(n *FormerName) []any { return []any{&n.Project, &n.MovedBy} }, `
		SELECT n.project_id, COALESCE(n.moved_by, 0) FROM former_names n JOIN workspaces w ON w.id = n.workspace_id
		WHERE w.name_key = ? AND n.name_key = ?`, workspaceKey, nameKey)
}

// MoveProject gives a project that workspace and name, or returns ErrTaken. What it had becomes a FormerName.
func (t *Tx) MoveProject(id ProjectID, to WorkspaceID, name, nameKey string, by UserID) error {
	_, err := one(t, value[ProjectID], `SELECT id FROM projects WHERE workspace_id = ? AND name_key = ? AND id <> ?`, to, nameKey, id)
	if err == nil {
		return ErrTaken
	} else if !errors.Is(err, ErrNotFound) {
		return err
	}
	err = t.exec(`
		INSERT INTO former_names (workspace_id, name_key, project_id, moved_by)
		SELECT workspace_id, name_key, id, ? FROM projects WHERE id = ?`, orNull(by), id)
	if err != nil {
		return err
	}
	if err := t.relocate(id, `UPDATE projects SET workspace_id = ?, name = ?, name_key = ? WHERE id = ?`, to, name, nameKey, id); err != nil {
		return err
	}
	return t.forgetFormerName(to, nameKey)
}

func (t *Tx) forgetFormerName(in WorkspaceID, nameKey string) error {
	return t.exec(`DELETE FROM former_names WHERE workspace_id = ? AND name_key = ?`, in, nameKey)
}
