package catalog

import (
	"time"

	"github.com/google/uuid"
)

// ProjectID is a lower-case UUID.
type ProjectID string

// Project is a set of files with a history.
type Project struct {
	ID          ProjectID
	WorkspaceID WorkspaceID
	Workspace   string // its name
	Name        string
	Public      bool
	Version     Version // the latest
	Stamp       string  // random, and new with each push: a database that loses a commit gives its number out again
	Size        int64   // of the files at that version
	Creator     UserID
	Created     time.Time
	Updated     time.Time
	Deleted     time.Time // when it went to the bin; else zero
	Imported    time.Time // when it came from another server; else zero
}

// FullName returns "workspace/name".
func (p Project) FullName() string { return p.Workspace + "/" + p.Name }

// ProjectView is a project with the roles that one user holds there. A role that they lack is "".
type ProjectView struct {
	Project
	Member   string
	Granted  string
	Disabled bool // the viewer has a role, and their account is disabled
}

func (p *ProjectView) fields() []any {
	return []any{&p.ID, &p.WorkspaceID, &p.Workspace, &p.Name, &p.Public, &p.Version, &p.Stamp, &p.Size,
		&p.Creator, &p.Created, &p.Updated, &p.Deleted, &p.Imported, &p.Member, &p.Granted, &p.Disabled}
}

// fromProjectViews takes the viewer's id twice.
const (
	fromProjectViews = `
		FROM projects p JOIN workspaces w ON w.id = p.workspace_id
		LEFT JOIN members m ON m.workspace_id = p.workspace_id AND m.user_id = ?
		LEFT JOIN grants g ON g.project_id = p.id AND g.user_id = ?`
	selectProjectViews = `
		SELECT p.id, p.workspace_id, w.name, p.name, p.public, p.version, p.stamp, p.size,
			p.creator_id, p.created_at, p.updated_at, p.deleted_at, p.imported_at, COALESCE(m.role, ''), COALESCE(g.role, ''),
			EXISTS (SELECT 1 FROM users viewer WHERE viewer.id = m.user_id AND viewer.disabled)` +
		fromProjectViews
)

// alsoInWorkspace is for a query whose other conditions leave few rows. No index
// fits the sum, so the database starts from those and not from all of the workspace's projects.
const alsoInWorkspace = `p.workspace_id + 0 = ?`

// Project returns the project with that id, also from the bin.
func (t *Tx) Project(viewer UserID, id ProjectID) (ProjectView, error) {
	return one(t, (*ProjectView).fields, selectProjectViews+` WHERE p.id = ?`, viewer, viewer, id)
}

// ProjectByName returns the project whose names have those keys, also from the bin.
func (t *Tx) ProjectByName(viewer UserID, workspaceKey, nameKey string) (ProjectView, error) {
	return one(t, (*ProjectView).fields, selectProjectViews+` WHERE w.name_key = ? AND p.name_key = ?`,
		viewer, viewer, workspaceKey, nameKey)
}

// AddProject stores an empty project, or returns ErrTaken. It is at version 0, or above its name's past holders.
func (t *Tx) AddProject(in Workspace, name, nameKey string, public bool, creator UserID) (Project, error) {
	p := Project{
		ID: ProjectID(uuid.NewString()), WorkspaceID: in.ID, Workspace: in.Name, Name: name, Public: public,
		Creator: creator, Created: t.Now, Updated: t.Now,
	}
	err := t.addProject(p, nameKey)
	if err == nil {
		p.Version, err = t.skipUsedVersions(p.ID, creator)
	}
	return p, err
}

func (t *Tx) addProject(p Project, nameKey string) error {
	if _, err := t.takeName(p.ID, p.WorkspaceID, nameKey); err != nil {
		return err
	}
	err := t.execOr(ErrTaken, `
		INSERT INTO projects (id, workspace_id, name, name_key, public, version, size, creator_id, created_at, updated_at, imported_at)
		VALUES (?, ?, ?, ?, ?, 0, 0, ?, ?, ?, ?) ON CONFLICT DO NOTHING`,
		p.ID, p.WorkspaceID, p.Name, nameKey, p.Public, p.Creator, p.Created, p.Updated, p.Imported)
	if err != nil {
		return err
	}
	return t.tally(p.ID, +1)
}

// BinProject hides a project. Its name stays taken.
func (t *Tx) BinProject(id ProjectID) error {
	return t.relocate(id, `UPDATE projects SET deleted_at = ? WHERE id = ?`, t.Now, id)
}

// PurgeProject forgets a project and its history. Contents stay, since a clone may share them.
func (t *Tx) PurgeProject(id ProjectID) error { return t.purge(id, false) }

// PurgeProjectFor is PurgeProject at a user's request. If only their own scripts had copies, the next
// project of the name starts at version 0: scripts that make a project again expect that.
func (t *Tx) PurgeProjectFor(id ProjectID, user UserID) error {
	unshared, err := t.onlyScriptsOf(id, user)
	if err != nil {
		return err
	}
	return t.purge(id, unshared)
}

func (t *Tx) purge(id ProjectID, reusable bool) error {
	if err := t.giveUpNames(id, reusable); err != nil {
		return err
	}
	return t.relocate(id, `DELETE FROM projects WHERE id = ?`, id)
}

// BinnedProject returns a project that went to the bin at that time or earlier, or ErrNotFound.
func (t *Tx) BinnedProject(upTo time.Time) (ProjectID, error) {
	return one(t, value[ProjectID], `SELECT id FROM projects WHERE deleted_at <= ? LIMIT 1`, upTo)
}

// SetPublic says whether anyone may read a project.
func (t *Tx) SetPublic(id ProjectID, public bool) error {
	return t.revoke(`UPDATE projects SET public = ? WHERE id = ?`, public, id)
}

// UnbinProject brings a project back from the bin.
func (t *Tx) UnbinProject(id ProjectID) error {
	return t.relocate(id, `UPDATE projects SET deleted_at = NULL WHERE id = ?`, id)
}

// Bin returns a workspace's deleted projects, the latest first, whether or not the viewer can read them.
func (t *Tx) Bin(viewer UserID, workspace WorkspaceID) ([]ProjectView, error) {
	return all(t, (*ProjectView).fields,
		selectProjectViews+` WHERE p.workspace_id = ? AND p.deleted_at IS NOT NULL ORDER BY p.deleted_at DESC, p.name_key`,
		viewer, viewer, workspace)
}
