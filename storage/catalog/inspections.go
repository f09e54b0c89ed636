package catalog

import "time"

// Inspection is what an uploaded database or changeset turned out to be.
type Inspection struct {
	Content Content // the file as the push would leave it
	Diff    Content // zero if no changeset leads there
	Report  string  // as in Change
	Fault   string  // why nobody may push it; then Content is the upload itself
}

// KeepInspection stores an inspection under id. Its contents must be in the catalog.
func (t *Tx) KeepInspection(id string, i Inspection, expires time.Time) error {
	return t.exec(`
		INSERT INTO inspections (id, content_id, diff_id, report, fault, expires_at) VALUES (?, ?, ?, ?, ?, ?)
		ON CONFLICT (id) DO UPDATE SET content_id = excluded.content_id, diff_id = excluded.diff_id,
			report = excluded.report, fault = excluded.fault, expires_at = excluded.expires_at`,
		id, i.Content.ID, orNull(i.Diff.ID), i.Report, i.Fault, expires)
}

// Inspection returns a kept inspection that has not expired.
func (t *Tx) Inspection(id string) (Inspection, error) {
	return one(t, func(i *Inspection) []any {
		return []any{&i.Report, &i.Fault,
			&i.Content.ID, &i.Content.Size, &i.Content.Checksum, &i.Diff.ID, &i.Diff.Size, &i.Diff.Checksum}
	}, `
		SELECT i.report, i.fault, c.id, c.size, c.checksum, COALESCE(d.id, ''), COALESCE(d.size, 0), COALESCE(d.checksum, '')
		FROM inspections i JOIN contents c ON c.id = i.content_id LEFT JOIN contents d ON d.id = i.diff_id
		WHERE i.id = ? AND i.expires_at > ?`, id, t.Now)
}
