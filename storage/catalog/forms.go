package catalog

import "time"

// formLife is how long a sent form is remembered.
const formLife = 24 * time.Hour

// AddForm notes that a form was sent, or returns ErrTaken if it was before. It also forgets the old ones.
func (t *Tx) AddForm(id string) error {
	if err := t.exec(`DELETE FROM forms WHERE created_at <= ?`, t.Now.Add(-formLife)); err != nil {
		return err
	}
	return t.execOr(ErrTaken, `INSERT INTO forms (id, created_at) VALUES (?, ?) ON CONFLICT (id) DO NOTHING`, id, t.Now)
}

// SetForm stores what is kept for a form that was added.
func (t *Tx) SetForm(id string, sealed []byte) error {
	return t.exec(`UPDATE forms SET sealed = ? WHERE id = ?`, sealed, id)
}

// Form returns what is kept for a form, which is empty until SetForm, or ErrNotFound.
func (t *Tx) Form(id string) (sealed []byte, err error) {
	return one(t, value[[]byte], `SELECT sealed FROM forms WHERE id = ? AND created_at > ?`, id, t.Now.Add(-formLife))
}

// RemoveForm forgets that a form was sent.
func (t *Tx) RemoveForm(id string) error { return t.exec(`DELETE FROM forms WHERE id = ?`, id) }
