package catalog

import "time"

// UserID names a user. 0 is nobody.
type UserID int64

// User is an account.
type User struct {
	ID           UserID
	Name         string
	Email        string // may be empty
	EmailProven  bool   // the address is known to be theirs
	PasswordHash string // empty until they have chosen one: nothing matches it
	Operator     bool
	Disabled     bool
	Created      time.Time
}

const (
	userColumns = `u.id, u.name, u.email, u.email_proven, u.password_hash, u.operator, u.disabled, u.created_at`
	selectUsers = `SELECT ` + userColumns + ` FROM users u WHERE u.deleted_at IS NULL`
)

func (u *User) fields() []any {
	return []any{&u.ID, &u.Name, &u.Email, &u.EmailProven, &u.PasswordHash, &u.Operator, &u.Disabled, &u.Created}
}

// AddUser stores u under a new id, or returns ErrTaken if either key is in use.
func (t *Tx) AddUser(u User, nameKey, emailKey string) (User, error) {
	id, err := t.nextID("users")
	if err != nil {
		return User{}, err
	}
	u.ID, u.Created = UserID(id), t.Now
	return u, t.execOr(ErrTaken, `
		INSERT INTO users (id, name, name_key, email, email_key, email_proven, password_hash, operator, created_at)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING`,
		u.ID, u.Name, nameKey, u.Email, orNull(emailKey), u.EmailProven, u.PasswordHash, u.Operator, u.Created)
}

// User returns the user with that id. Like every lookup of users, it leaves out the deleted.
func (t *Tx) User(id UserID) (User, error) {
	return one(t, (*User).fields, selectUsers+` AND u.id = ?`, id)
}

// UserByLogin returns the user whose name or email address has that key.
func (t *Tx) UserByLogin(key string) (User, error) {
	return one(t, (*User).fields, selectUsers+` AND (u.name_key = ? OR u.email_key = ?)`, key, key)
}

// HasUsers reports whether any account was ever made.
func (t *Tx) HasUsers() (bool, error) {
	return one(t, value[bool], `SELECT EXISTS (SELECT 1 FROM users)`)
}

// SetPassword replaces a user's password, and ends their password links and all their sessions but keep.
func (t *Tx) SetPassword(id UserID, hash string, keep SessionID) error {
	if err := t.revoke(`UPDATE users SET password_hash = ? WHERE id = ?`, hash, id); err != nil {
		return err
	}
	return t.shutOut(id, keep)
}

func (t *Tx) shutOut(id UserID, keep SessionID) error {
	if err := t.DeletePasswordLinks(id); err != nil {
		return err
	}
	return t.DeleteSessions(id, keep)
}

// SetDisabled disables or enables a user. Disabling ends their sessions and password links.
func (t *Tx) SetDisabled(id UserID, disabled bool) error {
	if err := t.revoke(`UPDATE users SET disabled = ? WHERE id = ?`, disabled, id); err != nil || !disabled {
		return err
	}
	if err := t.exec(`DELETE FROM transfers WHERE requester_id = ?`, id); err != nil {
		return err
	}
	return t.shutOut(id, "")
}

// ReplaceAddress gives a user an address, which they hold under key unless that is empty, and ends their password links.
func (t *Tx) ReplaceAddress(id UserID, email, key string, proven bool) error {
	err := t.revoke(`UPDATE users SET email = ?, email_key = ?, email_proven = ? WHERE id = ?`, email, orNull(key), proven, id)
	if err != nil {
		return err
	}
	return t.DeletePasswordLinks(id)
}

// SetOperator makes a user an operator, or no longer one.
func (t *Tx) SetOperator(id UserID, operator bool) error {
	return t.revoke(`UPDATE users SET operator = ? WHERE id = ?`, operator, id)
}

// UsernameIssued reports whether a name with that key was ever given to an account.
func (t *Tx) UsernameIssued(key string) (bool, error) {
	return one(t, value[bool], `SELECT EXISTS (SELECT 1 FROM users WHERE name_key = ?)`, key)
}

// Users returns one page of the users whose name or address holds that part of a key, by name, and how many there are in all.
func (t *Tx) Users(part string, page Page) ([]User, int, error) {
	const matches = ` AND (? = '' OR replace(u.name_key, ?, '') <> u.name_key OR replace(u.email_key, ?, '') <> u.email_key)`
	count, err := one(t, value[int], `SELECT count(*) FROM users u WHERE u.deleted_at IS NULL`+matches, part, part, part)
	if err != nil {
		return nil, 0, err
	}
	list, err := all(t, (*User).fields, selectUsers+matches+` ORDER BY u.name_key LIMIT ? OFFSET ?`, part, part, part, page.Size, page.offset())
	return list, count, err
}

// CountOperators returns how many operators are not disabled.
func (t *Tx) CountOperators() (int, error) {
	return one(t, value[int], `SELECT count(*) FROM users WHERE operator AND NOT disabled`)
}

// DeleteUser leaves nothing of an account but its name, for the history that it wrote.
func (t *Tx) DeleteUser(id UserID) error {
	for _, query := range []string{
		`DELETE FROM sessions WHERE user_id = ?`,
		`DELETE FROM known_devices WHERE user_id = ?`,
		`DELETE FROM password_links WHERE user_id = ?`,
		`DELETE FROM grants WHERE user_id = ?`,
		`DELETE FROM members WHERE user_id = ?`,
		`DELETE FROM invitations WHERE ? IN (user_id, sender_id)`,
	} {
		if err := t.exec(query, id); err != nil {
			return err
		}
	}
	return t.revoke(`
		UPDATE users SET deleted_at = ?, email = '', email_key = NULL, email_proven = FALSE, password_hash = '', operator = FALSE
		WHERE id = ?`, t.Now, id)
}
