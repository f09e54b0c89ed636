package userdb

import (
	"time"

	"fieldgate/storage/catalog"
)

// PasswordLink lets its holder choose a password, or confirm a new address, once.
type PasswordLink struct {
	User     catalog.UserID // 0 for a newcomer, whose account is yet to be made
	MailedTo string         // "" if an operator handed it out
	Maker    catalog.UserID // that operator; 0 for the shell
	Expires  time.Time

	ChangesAddress bool // to MailedTo, and sets no password
}

// AddPasswordLink stores a link, and forgets those that have expired.
func AddPasswordLink(tx *catalog.Tx, tokenHash string, l PasswordLink) error {
	if err := tx.Exec(`DELETE FROM password_links WHERE expires_at <= ?`, tx.Now); err != nil {
		return err
	}
	return tx.Exec(`
		INSERT INTO password_links (token_hash, user_id, mailed_to, maker_id, expires_at, changes_address) VALUES (?, ?, ?, ?, ?, ?)`,
		tokenHash, catalog.OrNull(l.User), l.MailedTo, catalog.OrNull(l.Maker), l.Expires, l.ChangesAddress)
}

// GetPasswordLink returns a link that has not expired.
func GetPasswordLink(tx *catalog.Tx, tokenHash string) (PasswordLink, error) {
	return catalog.One(tx, func(l *PasswordLink) []any {
		return []any{&l.User, &l.MailedTo, &l.Maker, &l.Expires, &l.ChangesAddress}
	}, `
		SELECT COALESCE(user_id, 0), mailed_to, COALESCE(maker_id, 0), expires_at, changes_address
		FROM password_links WHERE token_hash = ? AND expires_at > ?`,
		tokenHash, tx.Now)
}

// DeletePasswordLink spends one link.
func DeletePasswordLink(tx *catalog.Tx, tokenHash string) error {
	return tx.ExecRevoke(`DELETE FROM password_links WHERE token_hash = ?`, tokenHash)
}

// DeletePasswordLinks ends all links to an account.
func DeletePasswordLinks(tx *catalog.Tx, user catalog.UserID) error {
	return tx.ExecRevoke(`DELETE FROM password_links WHERE user_id = ?`, user)
}

// DeleteVoidPasswordLinks ends the links that a user handed out, unless they are an operator who is not disabled.
func DeleteVoidPasswordLinks(tx *catalog.Tx, maker catalog.UserID) error {
	return tx.ExecRevoke(`DELETE FROM password_links WHERE maker_id IN (SELECT id FROM users WHERE id = ? AND (disabled OR NOT operator))`, maker)
}

// HasPasswordLink reports whether a user has a link that is still good.
func HasPasswordLink(tx *catalog.Tx, user catalog.UserID) (bool, error) {
	return catalog.One(tx, catalog.Value[bool], `SELECT EXISTS (SELECT 1 FROM password_links WHERE user_id = ? AND expires_at > ?)`, user, tx.Now)
}
