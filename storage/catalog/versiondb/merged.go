package versiondb

import (
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
)

// AddMergedDiff records a changeset with the effect of a path's changes from first to last, both included.
func AddMergedDiff(tx *catalog.Tx, project catalog.ProjectID, path string, first, last catalog.Version, diff contentdb.Recipe) error {
	if err := contentdb.AddContent(tx, diff); err != nil {
		return err
	}
	return tx.Exec(`INSERT INTO merged_diffs (project_id, path, first_version, last_version, diff_id) VALUES (?, ?, ?, ?, ?)`,
		project, path, first, last, diff.ID)
}

// FewestDiffs shortens consecutive changes of one path, which all have a diff. Where a merged
// diff covers some of them, the last of those stands for all, with the merged diff as its own.
func FewestDiffs(tx *catalog.Tx, project catalog.ProjectID, changes []File) ([]File, error) {
	if len(changes) < 2 {
		return changes, nil
	}
	type merged struct {
		first, last catalog.Version
		diff        contentdb.Content
	}
	// Two merged diffs are apart or one holds the other, so taking the longest each time takes the fewest.
	rest, err := catalog.All(tx, func(m *merged) []any { return []any{&m.first, &m.last, &m.diff.ID, &m.diff.Size, &m.diff.Checksum} }, `
		SELECT m.first_version, m.last_version, d.id, d.size, d.checksum FROM merged_diffs m JOIN contents d ON d.id = m.diff_id
		WHERE m.project_id = ? AND m.path = ? AND m.first_version >= ? AND m.last_version <= ?
		ORDER BY m.first_version, m.last_version DESC`,
		project, changes[0].Path, changes[0].Version, changes[len(changes)-1].Version)
	if err != nil {
		return nil, err
	}
	var fewest []File
	for i := 0; i < len(changes); i++ {
		for len(rest) > 0 && rest[0].first < changes[i].Version {
			rest = rest[1:]
		}
		step := changes[i]
		if len(rest) > 0 && rest[0].first == step.Version {
			for changes[i].Version < rest[0].last {
				i++
			}
			step = changes[i]
			step.Diff = rest[0].diff
		}
		fewest = append(fewest, step)
	}
	return fewest, nil
}

// Diff returns a changeset of the project: one that a change came with, or a merged one.
func Diff(tx *catalog.Tx, project catalog.ProjectID, id contentdb.ContentID) (contentdb.Content, error) {
	return catalog.One(tx, func(c *contentdb.Content) []any { return []any{&c.ID, &c.Size, &c.Checksum} }, `
		SELECT d.id, d.size, d.checksum FROM contents d WHERE d.id = ? AND (
			? IN (SELECT project_id FROM changes WHERE diff_id = d.id) OR
			? IN (SELECT project_id FROM merged_diffs WHERE diff_id = d.id))`, id, project, project)
}
