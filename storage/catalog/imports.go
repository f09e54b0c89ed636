package catalog

// AddImportedProject stores an empty project with the id and the date that it has on another server, or returns ErrTaken.
func (t *Tx) AddImportedProject(p Project, nameKey string) error {
	p.Updated, p.Imported = p.Created, t.Now
	return t.addProject(p, nameKey)
}

// LastVersionWithKey returns a project's latest version that has that push key, or 0.
func (t *Tx) LastVersionWithKey(project ProjectID, pushKey string) (Version, error) {
	return one(t, value[Version], `SELECT COALESCE(max(version), 0) FROM versions WHERE project_id = ? AND push_key = ?`, project, pushKey)
}

// NamedUser returns the user who has, or had, the name with that key.
func (t *Tx) NamedUser(nameKey string) (UserID, error) {
	return one(t, value[UserID], `SELECT id FROM users WHERE name_key = ?`, nameKey)
}

// SetEmail gives a user an address that is not proven, or returns ErrTaken.
func (t *Tx) SetEmail(id UserID, email, key string) error {
	return t.revokeOr(ErrTaken, `UPDATE users SET email = ?, email_key = ? WHERE id = ? AND NOT EXISTS (SELECT 1 FROM users WHERE email_key = ?)`,
		email, orNull(key), id, key)
}

// AddImportedUser is AddUser for an account that an import makes.
func (t *Tx) AddImportedUser(u User, nameKey, emailKey string) (User, error) {
	u, err := t.AddUser(u, nameKey, emailKey)
	if err != nil {
		return u, err
	}
	return u, t.exec(`UPDATE users SET imported = TRUE WHERE id = ?`, u.ID)
}

// FirstOperator returns the oldest operator who is not disabled.
func (t *Tx) FirstOperator() (User, error) {
	return one(t, (*User).fields, selectUsers+` AND u.operator AND NOT u.disabled ORDER BY u.id LIMIT 1`)
}
