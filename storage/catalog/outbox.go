package catalog

// Enqueue puts something in the outbox, due at once.
func (t *Tx) Enqueue(kind, payload string) error {
	id, err := t.nextID("outbox")
	if err != nil {
		return err
	}
	return t.exec(`INSERT INTO outbox (id, kind, payload, attempts, created_at, due_at) VALUES (?, ?, ?, 0, ?, ?)`,
		id, kind, payload, t.Now, t.Now)
}
