package catalog

import "time"

// DiagnosticLog describes a log that a client sent.
type DiagnosticLog struct {
	ID       int64
	App      string
	Username string
	SignedIn bool // if not, Username is only the sender's claim
	Size     int64
	Created  time.Time
}

func (l *DiagnosticLog) fields() []any {
	return []any{&l.ID, &l.App, &l.Username, &l.SignedIn, &l.Size, &l.Created}
}

// AddDiagnosticLog stores a log, with a new id and the body's size.
func (t *Tx) AddDiagnosticLog(l DiagnosticLog, body []byte) error {
	id, err := t.nextID("diagnostic_logs")
	if err != nil {
		return err
	}
	return t.exec(`INSERT INTO diagnostic_logs (id, app, username, signed_in, size, created_at, body) VALUES (?, ?, ?, ?, ?, ?, ?)`,
		id, l.App, l.Username, l.SignedIn, len(body), t.Now, body)
}

// DiagnosticLogs describes every log, newest first.
func (t *Tx) DiagnosticLogs() ([]DiagnosticLog, error) {
	return all(t, (*DiagnosticLog).fields, `SELECT id, app, username, signed_in, size, created_at FROM diagnostic_logs ORDER BY id DESC`)
}

// DiagnosticLogBody returns a log as it was sent.
func (t *Tx) DiagnosticLogBody(id int64) ([]byte, error) {
	return one(t, value[[]byte], `SELECT body FROM diagnostic_logs WHERE id = ?`, id)
}

// TrimDiagnosticLogs keeps, of the logs sent signed in or of the others, the newest that fit both limits.
func (t *Tx) TrimDiagnosticLogs(signedIn bool, count int, bytes int64) error {
	return t.exec(`
		DELETE FROM diagnostic_logs WHERE id IN (
			SELECT id FROM (
				SELECT id, count(*) OVER newer AS logs, sum(size) OVER newer AS bytes
				FROM diagnostic_logs WHERE signed_in = ? WINDOW newer AS (ORDER BY id DESC)) AS totals
			WHERE logs > ? OR bytes > ?)`, signedIn, count, bytes)
}

// DeleteDiagnosticLogs forgets the logs that were sent up to that time.
func (t *Tx) DeleteDiagnosticLogs(upTo time.Time) error {
	return t.exec(`DELETE FROM diagnostic_logs WHERE created_at <= ?`, upTo)
}
