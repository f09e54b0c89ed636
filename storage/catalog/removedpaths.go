package catalog

// RemovedPaths returns the paths that a project had at some version and does not have now, the latest removal first.
func (t *Tx) RemovedPaths(project ProjectID) ([]string, error) {
	return all(t, value[string], `
		SELECT path FROM changes WHERE project_id = ? GROUP BY path HAVING count(*) = count(until)
		ORDER BY max(version) DESC, path`, project)
}
