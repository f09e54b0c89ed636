package versiondb

import "fieldgate/storage/catalog"

// RemovedPaths returns the paths that a project had at some version and does not have now, the latest removal first.
func RemovedPaths(tx *catalog.Tx, project catalog.ProjectID) ([]string, error) {
	return catalog.All(tx, catalog.Value[string], `
		SELECT path FROM changes WHERE project_id = ? GROUP BY path HAVING count(*) = count(until)
		ORDER BY max(version) DESC, path`, project)
}
