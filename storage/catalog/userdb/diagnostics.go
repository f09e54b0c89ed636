package userdb

import (
	"time"

	"fieldgate/storage/catalog"
)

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
func AddDiagnosticLog(tx *catalog.Tx, l DiagnosticLog, body []byte) error {
	id, err := tx.NextID("diagnostic_logs")
	if err != nil {
		return err
	}
	return tx.Exec(`INSERT INTO diagnostic_logs (id, app, username, signed_in, size, created_at, body) VALUES (?, ?, ?, ?, ?, ?, ?)`,
		id, l.App, l.Username, l.SignedIn, len(body), tx.Now, body)
}

// DiagnosticLogs describes every log, newest first.
func DiagnosticLogs(tx *catalog.Tx) ([]DiagnosticLog, error) {
	return catalog.All(tx, (*DiagnosticLog).fields, `SELECT id, app, username, signed_in, size, created_at FROM diagnostic_logs ORDER BY id DESC`)
}

// DiagnosticLogBody returns a log as it was sent.
func DiagnosticLogBody(tx *catalog.Tx, id int64) ([]byte, error) {
	return catalog.One(tx, catalog.Value[[]byte], `SELECT body FROM diagnostic_logs WHERE id = ?`, id)
}

// TrimDiagnosticLogs keeps, of the logs sent signed in or of the others, the newest that fit both limits.
func TrimDiagnosticLogs(tx *catalog.Tx, signedIn bool, count int, bytes int64) error {
	return tx.Exec(`
		DELETE FROM diagnostic_logs WHERE id IN (
			SELECT id FROM (
				SELECT id, count(*) OVER newer AS logs, sum(size) OVER newer AS bytes
				FROM diagnostic_logs WHERE signed_in = ? WINDOW newer AS (ORDER BY id DESC)) AS totals
			WHERE logs > ? OR bytes > ?)`, signedIn, count, bytes)
}

// DeleteDiagnosticLogs forgets the logs that were sent up to that time.
func DeleteDiagnosticLogs(tx *catalog.Tx, upTo time.Time) error {
	return tx.Exec(`DELETE FROM diagnostic_logs WHERE created_at <= ?`, upTo)
}
