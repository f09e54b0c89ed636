package catalog

import (
	"slices"
	"strings"
	"unicode/utf8"
)

// VersionChanges returns what one version did to files, with what inspection found, in no order.
func (t *Tx) VersionChanges(project ProjectID, version Version) ([]Change, error) {
	return all(t, func(c *Change) []any { return append(c.fields(), &c.Report, &c.Duplicates) },
		`SELECT `+fileColumns+`, f.report, f.duplicates`+fromFiles+` AND f.version = ?`, project, version)
}

// CommitsOfFile returns one page of the versions that changed a path, newest first, and how many there are.
// A path that ends with a slash stands for all files in that folder and below it.
func (t *Tx) CommitsOfFile(project ProjectID, path string, page Page) ([]Commit, int, error) {
	changes, args := ` FROM changes WHERE project_id = ? AND path = ?`, []any{project, path}
	if strings.HasSuffix(path, "/") {
		changes = ` FROM changes WHERE project_id = ? AND substr(path, 1, CAST(? AS INTEGER)) = ?`
		args = []any{project, utf8.RuneCountInString(path), path}
	}
	count, err := one(t, func(n *int) []any { return []any{n} }, `SELECT count(DISTINCT version)`+changes, args...)
	if err != nil {
		return nil, 0, err
	}
	commits, err := all(t, (*Commit).fields, selectCommits+` AND v.version IN (SELECT version`+changes+`)
		ORDER BY v.version DESC LIMIT ? OFFSET ?`, slices.Concat([]any{project}, args, []any{page.Size, page.offset()})...)
	return commits, count, err
}
