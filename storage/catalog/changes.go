package catalog

// VersionChanges returns what one version did to files, with what inspection found, in no order.
func (t *Tx) VersionChanges(project ProjectID, version Version) ([]Change, error) {
	return all(t, func(c *Change) []any { return append(c.fields(), &c.Report, &c.Duplicates) },
		`SELECT `+fileColumns+`, f.report, f.duplicates`+fromFiles+` AND f.version = ?`, project, version)
}

// CommitsOfFile returns one page of the versions that changed a path, newest first, and how many there are.
func (t *Tx) CommitsOfFile(project ProjectID, path string, page Page) ([]Commit, int, error) {
	const changes = ` FROM changes WHERE project_id = ? AND path = ?`
	count, err := one(t, func(n *int) []any { return []any{n} }, `SELECT count(*)`+changes, project, path)
	if err != nil {
		return nil, 0, err
	}
	commits, err := all(t, (*Commit).fields, selectCommits+` AND v.version IN (SELECT version`+changes+`)
		ORDER BY v.version DESC LIMIT ? OFFSET ?`, project, project, path, page.Size, page.offset())
	return commits, count, err
}
