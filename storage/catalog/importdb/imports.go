// Package importdb stores what was imported from which server.
package importdb

import (
	"errors"

	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/auditdb"
	"fieldgate/storage/catalog/projectdb"
	"fieldgate/storage/catalog/userdb"
)

// SourceID names a server that was imported from. 0 is one of which there is no record.
type SourceID int64

// SaveSource notes where a source was reached, and gives it an id if it has none.
func SaveSource(tx *catalog.Tx, id SourceID, url string) (SourceID, error) {
	if id != 0 {
		return id, tx.Exec(`UPDATE import_sources SET url = ? WHERE id = ?`, url, id)
	}
	next, err := tx.NextID("import_sources")
	if err != nil {
		return 0, err
	}
	return SourceID(next), tx.Exec(`INSERT INTO import_sources (id, url) VALUES (?, ?)`, next, url)
}

// SourceWithoutProjects returns the source that was last reached at an address and has no project here, or 0.
func SourceWithoutProjects(tx *catalog.Tx, url string) (SourceID, error) {
	return catalog.One(tx, catalog.Value[SourceID], `
		SELECT COALESCE(max(id), 0) FROM import_sources s
		WHERE url = ? AND NOT EXISTS (SELECT 1 FROM projects WHERE source_id = s.id)`, url)
}

// LastSourceAt returns the newest source that was last reached at an address, or 0.
func LastSourceAt(tx *catalog.Tx, url string) (SourceID, error) {
	return catalog.One(tx, catalog.Value[SourceID], `SELECT COALESCE(max(id), 0) FROM import_sources WHERE url = ?`, url)
}

// ImportedProject is a project that came from another server.
type ImportedProject struct {
	ID        catalog.ProjectID
	Workspace catalog.WorkspaceID
	Source    SourceID
}

// ImportedProjects lists them, those in the bin too, oldest first.
func ImportedProjects(tx *catalog.Tx) ([]ImportedProject, error) {
	return catalog.All(tx, func(p *ImportedProject) []any { return []any{&p.ID, &p.Workspace, &p.Source} }, `
		SELECT id, workspace_id, COALESCE(source_id, 0) FROM projects WHERE imported_at IS NOT NULL ORDER BY imported_at, id`)
}

// SetProjectSource notes where a project came from and whether its move is unfinished, once: later calls change nothing.
func SetProjectSource(tx *catalog.Tx, id catalog.ProjectID, source SourceID, importing bool) error {
	return tx.Exec(`UPDATE projects SET source_id = ?, importing = ? WHERE id = ? AND source_id IS NULL`, source, importing, id)
}

// IsImporting reports whether a project's move from another server is unfinished.
func IsImporting(tx *catalog.Tx, id catalog.ProjectID) (bool, error) {
	return catalog.One(tx, catalog.Value[bool], `SELECT importing FROM projects WHERE id = ?`, id)
}

// ImportingProjects lists those whose move is unfinished, by name.
func ImportingProjects(tx *catalog.Tx) ([]projectdb.Project, error) {
	return catalog.All(tx, func(p *projectdb.Project) []any {
		return []any{&p.ID, &p.WorkspaceID, &p.Workspace, &p.Name, &p.Version, &p.Size}
	}, `
		SELECT p.id, w.id, w.name, p.name, p.version, p.size FROM projects p JOIN workspaces w ON w.id = p.workspace_id
		WHERE p.importing ORDER BY w.name_key, p.name_key`)
}

// FinishImport ends a project's move. After a skip the project goes on above the lost numbers, since the catalog
// may have lost an earlier end of this move, and the pushes that followed it.
func FinishImport(tx *catalog.Tx, id catalog.ProjectID) error {
	at, err := catalog.One(tx, catalog.Value[catalog.Version], `UPDATE projects SET importing = FALSE WHERE id = ? AND importing RETURNING version`, id)
	if errors.Is(err, catalog.ErrNotFound) {
		return nil
	} else if err != nil {
		return err
	}
	floor, err := projectdb.VersionFloor(tx)
	if err != nil || at >= floor {
		return err
	}
	return projectdb.SkipTo(tx, id, at, floor, 0, projectdb.RestoreAgent)
}

// ImportedWorkspace returns where a source's workspace went: 0 if that has been deleted, and ErrNotFound if it never came.
func ImportedWorkspace(tx *catalog.Tx, source SourceID, nameKey string) (catalog.WorkspaceID, error) {
	return catalog.One(tx, catalog.Value[catalog.WorkspaceID], `
		SELECT COALESCE(workspace_id, 0) FROM imported_workspaces WHERE source_id = ? AND name_key = ?`, source, nameKey)
}

// SetImportedWorkspace notes where a source's workspace goes.
func SetImportedWorkspace(tx *catalog.Tx, source SourceID, nameKey string, id catalog.WorkspaceID) error {
	return tx.Exec(`
		INSERT INTO imported_workspaces (source_id, name_key, workspace_id) VALUES (?, ?, ?)
		ON CONFLICT (source_id, name_key) DO UPDATE SET workspace_id = excluded.workspace_id`, source, nameKey, id)
}

// OriginUnknown reports whether a workspace was made by an import that did not record its source.
func OriginUnknown(tx *catalog.Tx, id catalog.WorkspaceID) (bool, error) {
	return catalog.One(tx, catalog.Value[bool], `
		SELECT NOT EXISTS (SELECT 1 FROM imported_workspaces WHERE workspace_id = ?)
			AND NOT EXISTS (SELECT 1 FROM audit WHERE workspace_id = ? AND what = 'workspace-created')`, id, id)
}

// ImportedUser is an account as the imports from one source know it.
type ImportedUser struct {
	userdb.User
	Deleted  bool
	Imported bool  // some import made it
	Matched  bool  // it is known to be that of a user on some source
	TheirID  int64 // the user's id on this source; else 0
	Made     bool  // an import from this source made it
}

func (u *ImportedUser) fields() []any {
	return append(u.Fields(), &u.Deleted, &u.Imported, &u.Matched, &u.TheirID, &u.Made)
}

// These take the source's id.
const (
	importedUserColumns = userdb.UserColumns + `, u.deleted_at IS NOT NULL, u.imported,
		EXISTS (SELECT 1 FROM imported_users WHERE user_id = u.id), COALESCE(i.their_id, 0), COALESCE(i.made, FALSE)`
	fromImportedUsers = ` FROM users u LEFT JOIN imported_users i ON i.user_id = u.id AND i.source_id = ?`
)

// UserFromSource returns the account, also a deleted one, of the user who has that id on a source.
func UserFromSource(tx *catalog.Tx, source SourceID, theirID int64) (ImportedUser, error) {
	return catalog.One(tx, (*ImportedUser).fields, `SELECT `+importedUserColumns+fromImportedUsers+` WHERE i.their_id = ?`, source, theirID)
}

// ImportedUserByName returns the account, also a deleted one, whose name has that key.
func ImportedUserByName(tx *catalog.Tx, source SourceID, nameKey string) (ImportedUser, error) {
	return catalog.One(tx, (*ImportedUser).fields, `SELECT `+importedUserColumns+fromImportedUsers+` WHERE u.name_key = ?`, source, nameKey)
}

// ImportedMembers lists the accounts that a source, or an unknown one, has given a role.
func ImportedMembers(tx *catalog.Tx, source SourceID) ([]ImportedUser, error) {
	return catalog.All(tx, (*ImportedUser).fields, `SELECT `+importedUserColumns+fromImportedUsers+`
		WHERE u.id IN (SELECT user_id FROM imported_members WHERE COALESCE(source_id, ?) = ?) ORDER BY u.name_key`, source, source, source)
}

// SetUserSource notes whose account on a source this is.
func SetUserSource(tx *catalog.Tx, source SourceID, u ImportedUser) error {
	return tx.Exec(`
		INSERT INTO imported_users (source_id, user_id, their_id, made) VALUES (?, ?, ?, ?)
		ON CONFLICT (user_id, source_id) DO UPDATE SET their_id = excluded.their_id, made = excluded.made`, source, u.ID, u.TheirID, u.Made)
}

// ImportedRole is what a user holds in a workspace or a project, and what an import last gave them there. "" is nothing.
type ImportedRole struct {
	ImportedUser
	Held, Given string
}

func (r *ImportedRole) fields() []any { return append(r.ImportedUser.fields(), &r.Held, &r.Given) }

// ImportedMemberRoles lists those who hold a role in a workspace, or were given one by that source or an unknown one.
func ImportedMemberRoles(tx *catalog.Tx, source SourceID, workspace catalog.WorkspaceID) ([]ImportedRole, error) {
	return catalog.All(tx, (*ImportedRole).fields, `
		SELECT `+importedUserColumns+`, COALESCE(held.role, ''), COALESCE(given.role, '')`+fromImportedUsers+`
		LEFT JOIN members held ON held.user_id = u.id AND held.workspace_id = ?
		LEFT JOIN imported_members given ON given.user_id = u.id AND given.workspace_id = ? AND COALESCE(given.source_id, ?) = ?
		WHERE u.deleted_at IS NULL AND COALESCE(held.role, given.role) IS NOT NULL`, source, workspace, workspace, source, source)
}

// ImportedGrants lists those who hold a permission in a project, or were given one by an import.
func ImportedGrants(tx *catalog.Tx, source SourceID, project catalog.ProjectID) ([]ImportedRole, error) {
	return catalog.All(tx, (*ImportedRole).fields, `
		SELECT `+importedUserColumns+`, COALESCE(held.role, ''), COALESCE(given.role, '')`+fromImportedUsers+`
		LEFT JOIN grants held ON held.user_id = u.id AND held.project_id = ?
		LEFT JOIN imported_grants given ON given.user_id = u.id AND given.project_id = ?
		WHERE u.deleted_at IS NULL AND u.id IN (
			SELECT user_id FROM grants WHERE project_id = ? UNION SELECT user_id FROM imported_grants WHERE project_id = ?)`,
		source, project, project, project, project)
}

// SetImportedMember notes the role that a source has given a user in a workspace. "" is none.
func SetImportedMember(tx *catalog.Tx, source SourceID, workspace catalog.WorkspaceID, user catalog.UserID, role string) error {
	if role == "" {
		return tx.Exec(`DELETE FROM imported_members WHERE workspace_id = ? AND user_id = ?`, workspace, user)
	}
	return tx.Exec(`
		INSERT INTO imported_members (workspace_id, user_id, source_id, role) VALUES (?, ?, ?, ?)
		ON CONFLICT (workspace_id, user_id) DO UPDATE SET source_id = excluded.source_id, role = excluded.role`, workspace, user, source, role)
}

// SetImportedGrant notes the permission that an import has given a user in a project. "" is none.
func SetImportedGrant(tx *catalog.Tx, project catalog.ProjectID, user catalog.UserID, role string) error {
	if role == "" {
		return tx.Exec(`DELETE FROM imported_grants WHERE project_id = ? AND user_id = ?`, project, user)
	}
	return tx.Exec(`
		INSERT INTO imported_grants (project_id, user_id, role) VALUES (?, ?, ?)
		ON CONFLICT (project_id, user_id) DO UPDATE SET role = excluded.role`, project, user, role)
}

const selectAuditChanges = `SELECT created_at, project_id, who, what, whom, old_value, new_value FROM audit`

func auditChangeFields(e *auditdb.AuditEntry) []any {
	return []any{&e.Created, &e.ProjectID, &e.Who, &e.What, &e.Whom, &e.From, &e.To}
}

// RoleChanges returns the audit entries about roles in a workspace and its projects, oldest first, without the names of those.
func RoleChanges(tx *catalog.Tx, workspace catalog.WorkspaceID) ([]auditdb.AuditEntry, error) {
	return catalog.All(tx, auditChangeFields, selectAuditChanges+`
		WHERE workspace_id = ? AND what IN ('member-role', 'role-by-operator', 'project-permission') ORDER BY id`, workspace)
}

// ProjectChanges returns the audit entries about a project in any workspace, oldest first, without the names of those.
func ProjectChanges(tx *catalog.Tx, project catalog.ProjectID) ([]auditdb.AuditEntry, error) {
	return catalog.All(tx, auditChangeFields, selectAuditChanges+` WHERE project_id = ? AND project_id <> '' ORDER BY id`, project)
}

// AddImportedProject stores an empty project with the id and the date that it has on another server, or returns ErrTaken.
func AddImportedProject(tx *catalog.Tx, p projectdb.Project, nameKey string) error {
	p.Updated, p.Imported = p.Created, tx.Now
	return projectdb.InsertProject(tx, p, nameKey)
}

// AddImportedUser is AddUser for an account that an import makes.
func AddImportedUser(tx *catalog.Tx, u userdb.User, nameKey, emailKey string) (userdb.User, error) {
	u, err := userdb.AddUser(tx, u, nameKey, emailKey)
	if err != nil {
		return u, err
	}
	return u, tx.Exec(`UPDATE users SET imported = TRUE WHERE id = ?`, u.ID)
}
