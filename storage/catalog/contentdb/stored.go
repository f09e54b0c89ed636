package contentdb

import "fieldgate/storage/catalog"

// Stored sets what users see beside what the store holds, in bytes.
type Stored struct {
	Latest int64 // the files of each project's latest version, without the bin
	Bytes  int64 // the blobs, with history and the bin
}

func (s *Stored) fields() []any { return []any{&s.Latest, &s.Bytes} }

// GetStored sums up the whole installation, with uploads that no version holds.
func GetStored(tx *catalog.Tx) (Stored, error) {
	return catalog.One(tx, (*Stored).fields, `
		SELECT (SELECT COALESCE(sum(size), 0) FROM projects WHERE deleted_at IS NULL),
			(SELECT COALESCE(sum(size), 0) FROM blobs) + (SELECT COALESCE(sum(size), 0) FROM tombstones)`)
}

// StoredFor sums up one workspace. A blob that it shares with another, through a clone, counts in both.
func StoredFor(tx *catalog.Tx, workspace catalog.WorkspaceID) (Stored, error) {
	return catalog.One(tx, (*Stored).fields, `
		WITH RECURSIVE own AS (
			SELECT c.content_id, c.diff_id FROM projects p JOIN changes c ON c.project_id = p.id WHERE p.workspace_id = ?
		), held (id) AS (
			SELECT content_id FROM own
			UNION SELECT diff_id FROM own
			UNION SELECT m.diff_id FROM projects p JOIN merged_diffs m ON m.project_id = p.id WHERE p.workspace_id = ?
			UNION SELECT c.parent_id FROM held h JOIN contents c ON c.id = h.id)
		SELECT
			(SELECT COALESCE(sum(size), 0) FROM projects WHERE workspace_id = ? AND deleted_at IS NULL),
			(SELECT COALESCE(sum(size), 0) FROM blobs WHERE id IN (SELECT b.blob_id FROM held h JOIN content_blobs b ON b.content_id = h.id))`,
		workspace, workspace, workspace)
}
