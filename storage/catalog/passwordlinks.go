package catalog

import "time"

// PasswordLink lets its holder choose a password, or confirm a new address, once.
type PasswordLink struct {
	User     UserID // 0 for a newcomer, whose account is yet to be made
	MailedTo string // "" if an operator handed it out
	Maker    UserID // that operator; 0 for the shell
	Expires  time.Time

	ChangesAddress bool // to MailedTo, and sets no password
}

// AddPasswordLink stores a link, and forgets those that have expired.
func (t *Tx) AddPasswordLink(tokenHash string, l PasswordLink) error {
	if err := t.exec(`DELETE FROM password_links WHERE expires_at <= ?`, t.Now); err != nil {
		return err
	}
	return t.exec(`
		INSERT INTO password_links (token_hash, user_id, mailed_to, maker_id, expires_at, changes_address) VALUES (?, ?, ?, ?, ?, ?)`,
		tokenHash, orNull(l.User), l.MailedTo, orNull(l.Maker), l.Expires, l.ChangesAddress)
}

// PasswordLink returns a link that has not expired.
func (t *Tx) PasswordLink(tokenHash string) (PasswordLink, error) {
	return one(t, func(l *PasswordLink) []any {
		return []any{&l.User, &l.MailedTo, &l.Maker, &l.Expires, &l.ChangesAddress}
	}, `
		SELECT COALESCE(user_id, 0), mailed_to, COALESCE(maker_id, 0), expires_at, changes_address
		FROM password_links WHERE token_hash = ? AND expires_at > ?`,
		tokenHash, t.Now)
}

// DeletePasswordLink spends one link.
func (t *Tx) DeletePasswordLink(tokenHash string) error {
	return t.revoke(`DELETE FROM password_links WHERE token_hash = ?`, tokenHash)
}

// DeletePasswordLinks ends all links to an account.
func (t *Tx) DeletePasswordLinks(user UserID) error {
	return t.revoke(`DELETE FROM password_links WHERE user_id = ?`, user)
}

// DeleteVoidPasswordLinks ends the links that a user handed out, unless they are an operator who is not disabled.
func (t *Tx) DeleteVoidPasswordLinks(maker UserID) error {
	return t.revoke(`DELETE FROM password_links WHERE maker_id IN (SELECT id FROM users WHERE id = ? AND (disabled OR NOT operator))`, maker)
}

// HasPasswordLink reports whether a user has a link that is still good.
func (t *Tx) HasPasswordLink(user UserID) (bool, error) {
	return one(t, value[bool], `SELECT EXISTS (SELECT 1 FROM password_links WHERE user_id = ? AND expires_at > ?)`, user, t.Now)
}
