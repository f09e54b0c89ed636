package uploaddb

import (
	"time"

	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
)

// Inspection is what an uploaded database or changeset turned out to be.
type Inspection struct {
	Content contentdb.Content // the file as the push would leave it
	Diff    contentdb.Content // zero if no changeset leads there
	Report  string            // as in Change
	Fault   string            // why nobody may push it; then Content is the upload itself
}

// KeepInspection stores under id what a user's upload of that size is. Its contents must be in the catalog.
func KeepInspection(tx *catalog.Tx, id string, user catalog.UserID, size int64, i Inspection, expires time.Time) error {
	return tx.Exec(`
		INSERT INTO inspections (id, user_id, size, content_id, diff_id, report, fault, expires_at) VALUES (?, ?, ?, ?, ?, ?, ?, ?)
		ON CONFLICT (id) DO UPDATE SET content_id = excluded.content_id, diff_id = excluded.diff_id,
			report = excluded.report, fault = excluded.fault, expires_at = excluded.expires_at`,
		id, user, size, i.Content.ID, catalog.OrNull(i.Diff.ID), i.Report, i.Fault, expires)
}

// CapInspections forgets a user's oldest inspections until the uploads of the rest fit in limit bytes.
func CapInspections(tx *catalog.Tx, user catalog.UserID, limit int64) error {
	return tx.Exec(`
		DELETE FROM inspections WHERE id IN (
			SELECT id FROM (
				SELECT id, sum(size) OVER (ORDER BY expires_at DESC, id) AS with_newer
				FROM inspections WHERE user_id = ?) AS ranked
			WHERE with_newer > ?)`, user, limit)
}

// GetInspection returns a kept inspection that has not expired.
func GetInspection(tx *catalog.Tx, id string) (Inspection, error) {
	return catalog.One(tx, func(i *Inspection) []any {
		return []any{&i.Report, &i.Fault,
			&i.Content.ID, &i.Content.Size, &i.Content.Checksum, &i.Diff.ID, &i.Diff.Size, &i.Diff.Checksum}
	}, `
		SELECT i.report, i.fault, c.id, c.size, c.checksum, COALESCE(d.id, ''), COALESCE(d.size, 0), COALESCE(d.checksum, '')
		FROM inspections i JOIN contents c ON c.id = i.content_id LEFT JOIN contents d ON d.id = i.diff_id
		WHERE i.id = ? AND i.expires_at > ?`, id, tx.Now)
}
