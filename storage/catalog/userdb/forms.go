package userdb

import (
	"time"

	"fieldgate/storage/catalog"
)

// formLife is how long a sent form is remembered.
const formLife = 24 * time.Hour

// AddForm notes that a form was sent, or returns ErrTaken if it was before. It also forgets the old ones.
func AddForm(tx *catalog.Tx, id string) error {
	if err := tx.Exec(`DELETE FROM forms WHERE created_at <= ?`, tx.Now.Add(-formLife)); err != nil {
		return err
	}
	return tx.ExecOr(catalog.ErrTaken, `INSERT INTO forms (id, created_at) VALUES (?, ?) ON CONFLICT (id) DO NOTHING`, id, tx.Now)
}

// SetForm stores what is kept for a form that was added.
func SetForm(tx *catalog.Tx, id string, sealed []byte) error {
	return tx.Exec(`UPDATE forms SET sealed = ? WHERE id = ?`, sealed, id)
}

// Form returns what is kept for a form, which is empty until SetForm, or ErrNotFound.
func Form(tx *catalog.Tx, id string) (sealed []byte, err error) {
	return catalog.One(tx, catalog.Value[[]byte], `SELECT sealed FROM forms WHERE id = ? AND created_at > ?`, id, tx.Now.Add(-formLife))
}

// RemoveForm forgets that a form was sent.
func RemoveForm(tx *catalog.Tx, id string) error {
	return tx.Exec(`DELETE FROM forms WHERE id = ?`, id)
}
