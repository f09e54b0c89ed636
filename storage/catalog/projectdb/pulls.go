package projectdb

import (
	"time"

	"fieldgate/storage/catalog"
)

// PulledSince reports whether a pull by the user was noted after that time, and with byApp, any by an app.
func PulledSince(tx *catalog.Tx, project catalog.ProjectID, user catalog.UserID, byApp bool, since time.Time) (bool, error) {
	return catalog.One(tx, catalog.Value[bool], `
		SELECT EXISTS (SELECT 1 FROM pulls WHERE project_id = ? AND user_id = ? AND pulled_at > ? AND (by_app OR ?))`,
		project, user, since, !byApp)
}

// NotePull records that the user pulls the project now, by an app or by a script.
func NotePull(tx *catalog.Tx, project catalog.ProjectID, user catalog.UserID, byApp bool) error {
	return tx.Exec(`
		INSERT INTO pulls (project_id, user_id, pulled_at, by_app) VALUES (?, ?, ?, ?)
		ON CONFLICT (project_id, user_id) DO UPDATE SET pulled_at = excluded.pulled_at, by_app = pulls.by_app OR excluded.by_app`,
		project, user, tx.Now, byApp)
}

// Sync is the last time that a user pulled or pushed.
type Sync struct {
	UserID catalog.UserID
	At     time.Time
}

// Syncs returns who has synced a project after that time, the latest first. No device made a version that has an
// origin, is empty or sets a refusal aside. Older and imported versions have no origin, but name their browser.
func Syncs(tx *catalog.Tx, project catalog.ProjectID, since time.Time) ([]Sync, error) {
	return catalog.All(tx, func(s *Sync) []any { return []any{&s.UserID, &s.At} }, `
		SELECT user_id, max(synced_at) FROM (
			SELECT user_id, pulled_at AS synced_at FROM pulls WHERE project_id = ?
			UNION ALL
			SELECT author_id, created_at FROM versions v
			WHERE project_id = ? AND created_at > ? AND origin = '' AND user_agent NOT LIKE 'Mozilla/%'
				AND (SELECT count(*) > 0 AND count(f.set_aside_for) = 0 FROM changes f
					WHERE f.project_id = v.project_id AND f.version = v.version)) syncs
		WHERE synced_at > ? GROUP BY user_id ORDER BY 2 DESC, 1`, project, project, since, since)
}

// maxVisitorDevices bounds what anonymous visitors can make the catalog keep for one project.
const maxVisitorDevices = 1000

// HasVisitorPull reports whether either of two visitors has pulled the project.
func HasVisitorPull(tx *catalog.Tx, project catalog.ProjectID, visitor, other string) (bool, error) {
	return catalog.One(tx, catalog.Value[bool], `SELECT EXISTS (SELECT 1 FROM visitor_pulls WHERE project_id = ? AND visitor IN (?, ?))`,
		project, visitor, other)
}

// NoteVisitorPull records a visitor's pull. Of the visitors whose name begins with "device", it keeps the latest.
func NoteVisitorPull(tx *catalog.Tx, project catalog.ProjectID, visitor string) error {
	err := tx.Exec(`INSERT INTO visitor_pulls (project_id, visitor, pulled_at) VALUES (?, ?, ?) ON CONFLICT DO NOTHING`,
		project, visitor, tx.Now)
	if err != nil {
		return err
	}
	const devices = ` FROM visitor_pulls WHERE project_id = ? AND visitor LIKE 'device%'`
	return tx.Exec(`DELETE`+devices+` AND visitor NOT IN (SELECT visitor`+devices+` ORDER BY pulled_at DESC LIMIT ?)`,
		project, project, maxVisitorDevices)
}

// DeleteVisitorPulls forgets the pulls of two visitors.
func DeleteVisitorPulls(tx *catalog.Tx, project catalog.ProjectID, visitor, other string) error {
	return tx.Exec(`DELETE FROM visitor_pulls WHERE project_id = ? AND visitor IN (?, ?)`, project, visitor, other)
}
