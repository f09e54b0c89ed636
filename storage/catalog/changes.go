package catalog

// VersionChanges returns what one version did to files, with what inspection found, in no order.
func (t *Tx) VersionChanges(project ProjectID, version Version) ([]Change, error) {
	return all(t, func(c *Change) []any { return append(c.fields(), &c.Report, &c.Duplicates) },
		`SELECT `+fileColumns+`, f.report, f.duplicates`+fromFiles+` AND f.version = ?`, project, version)
}
