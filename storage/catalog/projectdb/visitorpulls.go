package projectdb

import "fieldgate/storage/catalog"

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
