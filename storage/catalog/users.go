package catalog

import "time"

// UserID names a user. 0 is nobody.
type UserID int64

// User is an account.
type User struct {
	ID           UserID
	Name         string
	Email        string // may be empty
	PasswordHash string
	Operator     bool
	Created      time.Time
}

const userColumns = `u.id, u.name, u.email, u.password_hash, u.operator, u.created_at`

func (u *User) fields() []any {
	return []any{&u.ID, &u.Name, &u.Email, &u.PasswordHash, &u.Operator, &u.Created}
}

// AddUser stores u under a new id, or returns ErrTaken if either key is in use.
func (t *Tx) AddUser(u User, nameKey, emailKey string) (User, error) {
	id, err := t.nextID("users")
	if err != nil {
		return User{}, err
	}
	u.ID, u.Created = UserID(id), t.Now
	return u, t.execOr(ErrTaken, `
		INSERT INTO users (id, name, name_key, email, email_key, password_hash, operator, created_at)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING`,
		u.ID, u.Name, nameKey, u.Email, orNull(emailKey), u.PasswordHash, u.Operator, u.Created)
}

// User returns the user with that id.
func (t *Tx) User(id UserID) (User, error) {
	return one(t, (*User).fields, `SELECT `+userColumns+` FROM users u WHERE u.id = ?`, id)
}

// UserByLogin returns the user whose name or email address has that key.
func (t *Tx) UserByLogin(key string) (User, error) {
	return one(t, (*User).fields, `SELECT `+userColumns+` FROM users u WHERE u.name_key = ? OR u.email_key = ?`, key, key)
}

// HasUsers reports whether any account was ever made.
func (t *Tx) HasUsers() (bool, error) {
	return one(t, value[bool], `SELECT EXISTS (SELECT 1 FROM users)`)
}

// SetPassword replaces a user's password, and ends the sessions that the old one opened.
func (t *Tx) SetPassword(id UserID, hash string) error {
	if err := t.exec(`UPDATE users SET password_hash = ? WHERE id = ?`, hash, id); err != nil {
		return err
	}
	return t.exec(`DELETE FROM sessions WHERE user_id = ?`, id)
}
