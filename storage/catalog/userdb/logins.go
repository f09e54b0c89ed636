package userdb

import "fieldgate/storage/catalog"

// HasOtherOperatorWithPassword reports whether an operator other than that user can sign in.
func HasOtherOperatorWithPassword(tx *catalog.Tx, user catalog.UserID) (bool, error) {
	return catalog.One(tx, catalog.Value[bool],
		`SELECT EXISTS (SELECT 1 FROM users WHERE operator AND NOT disabled AND password_hash <> '' AND id <> ?)`, user)
}

// UsersSharingAddress returns the users who were given an address while another account held its key, oldest first.
// A limit on their number would let anyone count whether there is such an account.
func UsersSharingAddress(tx *catalog.Tx, email string) ([]User, error) {
	list, values, err := tx.Spellings(email, `SELECT DISTINCT email FROM users WHERE email_key IS NULL`)
	if err != nil {
		return nil, err
	}
	return catalog.All(tx, (*User).Fields, SelectUsers+` AND u.email_key IS NULL AND u.email IN `+list+` ORDER BY u.id`, values...)
}
