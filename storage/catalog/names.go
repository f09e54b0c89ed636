package catalog

import "errors"

// FormerName returns the project that the names with those keys lead to. No project has them now.
func (t *Tx) FormerName(workspaceKey, nameKey string) (ProjectID, error) {
	return one(t, value[ProjectID], `
		SELECT n.project_id FROM former_names n JOIN workspaces w ON w.id = n.workspace_id
		WHERE w.name_key = ? AND n.name_key = ?`, workspaceKey, nameKey)
}

// MoveProject gives a project that workspace and name, or returns ErrTaken. What it had becomes a former name.
// If other projects have had the new name, it goes on at an empty version above theirs, made by that user.
func (t *Tx) MoveProject(id ProjectID, to WorkspaceID, name, nameKey string, by UserID) error {
	wasOwn, err := t.move(id, to, name, nameKey)
	if err == nil && !wasOwn {
		_, err = t.skipUsedVersions(id, by)
	}
	return err
}

// MoveImportedProject is MoveProject for one that must keep the numbers of another server.
func (t *Tx) MoveImportedProject(id ProjectID, to WorkspaceID, name, nameKey string) error {
	_, err := t.move(id, to, name, nameKey)
	return err
}

func (t *Tx) move(id ProjectID, to WorkspaceID, name, nameKey string) (wasOwn bool, err error) {
	_, err = one(t, value[ProjectID], `SELECT id FROM projects WHERE workspace_id = ? AND name_key = ? AND id <> ?`, to, nameKey, id)
	if err == nil {
		return false, ErrTaken
	} else if !errors.Is(err, ErrNotFound) {
		return false, err
	}
	err = t.exec(`
		INSERT INTO former_names (workspace_id, name_key, project_id)
		SELECT workspace_id, name_key, id FROM projects WHERE id = ?`, id)
	if err != nil {
		return false, err
	}
	err = t.relocate(id, `UPDATE projects SET workspace_id = ?, name = ?, name_key = ? WHERE id = ?`, to, name, nameKey, id)
	if err != nil {
		return false, err
	}
	return t.takeName(id, to, nameKey)
}
