package importdb

import (
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/projectdb"
	"fieldgate/storage/catalog/userdb"
)

// AddImportedProject stores an empty project with the id and the date that it has on another server, or returns ErrTaken.
func AddImportedProject(tx *catalog.Tx, p projectdb.Project, nameKey string) error {
	p.Updated, p.Imported = p.Created, tx.Now
	return projectdb.InsertProject(tx, p, nameKey)
}

// LastVersionWithKey returns a project's latest version that has that push key, or 0.
func LastVersionWithKey(tx *catalog.Tx, project catalog.ProjectID, pushKey string) (catalog.Version, error) {
	return catalog.One(tx, catalog.Value[catalog.Version], `SELECT COALESCE(max(version), 0) FROM versions WHERE project_id = ? AND push_key = ?`, project, pushKey)
}

// NamedUser returns the user who has, or had, the name with that key.
func NamedUser(tx *catalog.Tx, nameKey string) (catalog.UserID, error) {
	return catalog.One(tx, catalog.Value[catalog.UserID], `SELECT id FROM users WHERE name_key = ?`, nameKey)
}

// SetEmail gives a user an address that is not proven, or returns ErrTaken.
func SetEmail(tx *catalog.Tx, id catalog.UserID, email, key string) error {
	return tx.ExecRevokeOr(catalog.ErrTaken, `UPDATE users SET email = ?, email_key = ? WHERE id = ? AND NOT EXISTS (SELECT 1 FROM users WHERE email_key = ?)`,
		email, catalog.OrNull(key), id, key)
}

// AddImportedUser is AddUser for an account that an import makes.
func AddImportedUser(tx *catalog.Tx, u userdb.User, nameKey, emailKey string) (userdb.User, error) {
	u, err := userdb.AddUser(tx, u, nameKey, emailKey)
	if err != nil {
		return u, err
	}
	return u, tx.Exec(`UPDATE users SET imported = TRUE WHERE id = ?`, u.ID)
}

// FirstOperator returns the oldest operator who is not disabled.
func FirstOperator(tx *catalog.Tx) (userdb.User, error) {
	return catalog.One(tx, (*userdb.User).Fields, userdb.SelectUsers+` AND u.operator AND NOT u.disabled ORDER BY u.id LIMIT 1`)
}
