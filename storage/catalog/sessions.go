package catalog

import "time"

// AddSession records a sign-in, and forgets the user's expired ones.
func (t *Tx) AddSession(tokenHash string, user UserID, userAgent string, expires time.Time) error {
	if err := t.exec(`DELETE FROM sessions WHERE user_id = ? AND expires_at <= ?`, user, t.Now); err != nil {
		return err
	}
	return t.exec(`INSERT INTO sessions (token_hash, user_id, user_agent, created_at, expires_at) VALUES (?, ?, ?, ?, ?)`,
		tokenHash, user, userAgent, t.Now, expires)
}

// SessionUser returns the user of a session that has not expired.
func (t *Tx) SessionUser(tokenHash string) (User, error) {
	return one(t, (*User).fields,
		selectUsers+` AND u.id = (SELECT user_id FROM sessions WHERE token_hash = ? AND expires_at > ?)`, tokenHash, t.Now)
}
