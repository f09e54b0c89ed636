package catalog

import "time"

// SessionID names a session to its user. It is the start of the token's hash, and signs nobody in.
type SessionID string

// Session is a sign-in.
type Session struct {
	ID        SessionID
	UserAgent string
	Address   string
	Created   time.Time
	Expires   time.Time
}

const sessionID = `substr(token_hash, 1, 16)`

// AddSession records a sign-in, and forgets the user's expired ones.
func (t *Tx) AddSession(tokenHash string, user UserID, userAgent, address string, expires time.Time) error {
	if err := t.exec(`DELETE FROM sessions WHERE user_id = ? AND expires_at <= ?`, user, t.Now); err != nil {
		return err
	}
	return t.exec(`INSERT INTO sessions (token_hash, user_id, user_agent, address, created_at, expires_at) VALUES (?, ?, ?, ?, ?, ?)`,
		tokenHash, user, userAgent, address, t.Now, expires)
}

// SessionUser is a user in one of their sessions.
type SessionUser struct {
	User
	Session SessionID
}

// SessionUser returns the user of a session that has not expired.
func (t *Tx) SessionUser(tokenHash string) (SessionUser, error) {
	return one(t, func(u *SessionUser) []any { return append(u.fields(), &u.Session) }, `
		SELECT `+userColumns+`, `+sessionID+` FROM sessions s JOIN users u ON u.id = s.user_id
		WHERE s.token_hash = ? AND s.expires_at > ?`, tokenHash, t.Now)
}

// Sessions returns a user's sessions that have not expired, newest first.
func (t *Tx) Sessions(user UserID) ([]Session, error) {
	return all(t, func(s *Session) []any { return []any{&s.ID, &s.UserAgent, &s.Address, &s.Created, &s.Expires} }, `
		SELECT `+sessionID+`, user_agent, address, created_at, expires_at FROM sessions
		WHERE user_id = ? AND expires_at > ? ORDER BY created_at DESC`, user, t.Now)
}

// SignedInFrom reports whether one of the user's last sessions, expired or not, began at that address.
func (t *Tx) SignedInFrom(user UserID, address string) (bool, error) {
	return one(t, value[bool], `SELECT EXISTS (SELECT 1 FROM sessions WHERE user_id = ? AND address = ?)`, user, address)
}

// DeleteSession ends one of a user's sessions, or returns ErrNotFound.
func (t *Tx) DeleteSession(user UserID, id SessionID) error {
	return t.revokeOr(ErrNotFound, `DELETE FROM sessions WHERE user_id = ? AND `+sessionID+` = ?`, user, id)
}

// DeleteSessions ends all of a user's sessions but keep, which may be "".
func (t *Tx) DeleteSessions(user UserID, keep SessionID) error {
	return t.revoke(`DELETE FROM sessions WHERE user_id = ? AND `+sessionID+` <> ?`, user, keep)
}
