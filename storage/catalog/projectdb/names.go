package projectdb

import (
	"errors"

	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/workspacedb"
)

// FormerName returns the project that the names with those keys lead to. No project has them now.
func FormerName(tx *catalog.Tx, workspaceKey, nameKey string) (catalog.ProjectID, error) {
	return catalog.One(tx, catalog.Value[catalog.ProjectID], `
		SELECT n.project_id FROM former_names n JOIN workspaces w ON w.id = n.workspace_id
		WHERE w.name_key = ? AND n.name_key = ?`, workspaceKey, nameKey)
}

// MoveProject gives a project that workspace and name, or returns ErrTaken. What it had becomes a former name.
// If other projects have had the new name, it goes on at an empty version above theirs, made by that user.
func MoveProject(tx *catalog.Tx, id catalog.ProjectID, to catalog.WorkspaceID, name, nameKey string, by catalog.UserID) error {
	wasOwn, err := move(tx, id, to, name, nameKey)
	if err == nil && !wasOwn {
		_, err = skipUsedVersions(tx, id, by)
	}
	return err
}

// MoveImportedProject is MoveProject for one that must keep the numbers of another server.
func MoveImportedProject(tx *catalog.Tx, id catalog.ProjectID, to catalog.WorkspaceID, name, nameKey string) error {
	_, err := move(tx, id, to, name, nameKey)
	return err
}

func move(tx *catalog.Tx, id catalog.ProjectID, to catalog.WorkspaceID, name, nameKey string) (wasOwn bool, err error) {
	_, err = catalog.One(tx, catalog.Value[catalog.ProjectID], `SELECT id FROM projects WHERE workspace_id = ? AND name_key = ? AND id <> ?`, to, nameKey, id)
	if err == nil {
		return false, catalog.ErrTaken
	} else if !errors.Is(err, catalog.ErrNotFound) {
		return false, err
	}
	err = tx.Exec(`
		INSERT INTO former_names (workspace_id, name_key, project_id)
		SELECT workspace_id, name_key, id FROM projects WHERE id = ?`, id)
	if err != nil {
		return false, err
	}
	err = workspacedb.Relocate(tx, id, `UPDATE projects SET workspace_id = ?, name = ?, name_key = ? WHERE id = ?`, to, name, nameKey, id)
	if err != nil {
		return false, err
	}
	return takeName(tx, id, to, nameKey)
}
