package catalog

// maxVisitorDevices bounds what anonymous visitors can make the catalog keep for one project.
const maxVisitorDevices = 1000

// HasVisitorPull reports whether either of two visitors has pulled the project.
func (t *Tx) HasVisitorPull(project ProjectID, visitor, other string) (bool, error) {
	return one(t, value[bool], `SELECT EXISTS (SELECT 1 FROM visitor_pulls WHERE project_id = ? AND visitor IN (?, ?))`,
		project, visitor, other)
}

// NoteVisitorPull records a visitor's pull. Of the visitors whose name begins with "device", it keeps the latest.
func (t *Tx) NoteVisitorPull(project ProjectID, visitor string) error {
	err := t.exec(`INSERT INTO visitor_pulls (project_id, visitor, pulled_at) VALUES (?, ?, ?) ON CONFLICT DO NOTHING`,
		project, visitor, t.Now)
	if err != nil {
		return err
	}
	const devices = ` FROM visitor_pulls WHERE project_id = ? AND visitor LIKE 'device%'`
	return t.exec(`DELETE`+devices+` AND visitor NOT IN (SELECT visitor`+devices+` ORDER BY pulled_at DESC LIMIT ?)`,
		project, project, maxVisitorDevices)
}

// DeleteVisitorPulls forgets the pulls of two visitors.
func (t *Tx) DeleteVisitorPulls(project ProjectID, visitor, other string) error {
	return t.exec(`DELETE FROM visitor_pulls WHERE project_id = ? AND visitor IN (?, ?)`, project, visitor, other)
}
