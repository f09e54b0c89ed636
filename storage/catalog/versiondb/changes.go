package versiondb

import (
	"slices"
	"strings"
	"unicode/utf8"

	"fieldgate/storage/catalog"
)

// VersionChanges returns what one version did to files, with what inspection found, in no order.
func VersionChanges(tx *catalog.Tx, project catalog.ProjectID, version catalog.Version) ([]Change, error) {
	return catalog.All(tx, func(c *Change) []any { return append(c.Fields(), &c.Report, &c.Duplicates) },
		`SELECT `+fileColumns+`, f.report, f.duplicates`+fromFiles+` AND f.version = ?`, project, version)
}

// CommitsOfFile returns one page of the versions that changed a path, newest first, and how many there are.
// A path that ends with a slash stands for all files in that folder and below it.
func CommitsOfFile(tx *catalog.Tx, project catalog.ProjectID, path string, page catalog.Page) ([]Commit, int, error) {
	changes, args := ` FROM changes WHERE project_id = ? AND path = ?`, []any{project, path}
	if strings.HasSuffix(path, "/") {
		changes = ` FROM changes WHERE project_id = ? AND substr(path, 1, CAST(? AS INTEGER)) = ?`
		args = []any{project, utf8.RuneCountInString(path), path}
	}
	count, err := catalog.One(tx, func(n *int) []any { return []any{n} }, `SELECT count(DISTINCT version)`+changes, args...)
	if err != nil {
		return nil, 0, err
	}
	commits, err := catalog.All(tx, (*Commit).fields, selectCommits+` AND v.version IN (SELECT version`+changes+`)
		ORDER BY v.version DESC LIMIT ? OFFSET ?`, slices.Concat([]any{project}, args, []any{page.Size, page.Offset()})...)
	return commits, count, err
}
