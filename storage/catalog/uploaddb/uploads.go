// Package uploaddb stores unfinished pushes, with their chunks and inspections.
package uploaddb

import (
	"time"

	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/content"
)

// Upload is a v1 push between its start and its finish.
type Upload struct {
	ID      string
	Project catalog.ProjectID
	User    catalog.UserID
	Expires time.Time
}

// AddUpload records the start of a push, with what it declared.
func AddUpload(tx *catalog.Tx, u Upload, declaration string) error {
	return tx.Exec(`INSERT INTO uploads (id, project_id, user_id, expires_at, declaration) VALUES (?, ?, ?, ?, ?)`,
		u.ID, u.Project, u.User, u.Expires, declaration)
}

// GetUpload returns an upload of that user that has not expired.
func GetUpload(tx *catalog.Tx, user catalog.UserID, id string) (Upload, error) {
	return catalog.One(tx, func(u *Upload) []any { return []any{&u.ID, &u.Project, &u.User, &u.Expires} },
		`SELECT id, project_id, user_id, expires_at FROM uploads WHERE id = ? AND user_id = ? AND expires_at > ?`,
		id, user, tx.Now)
}

// UploadDeclaration returns what an upload declared at its start.
func UploadDeclaration(tx *catalog.Tx, id string) (string, error) {
	return catalog.One(tx, catalog.Value[string], `SELECT declaration FROM uploads WHERE id = ?`, id)
}

// DeleteUpload forgets an upload and its chunks.
func DeleteUpload(tx *catalog.Tx, id string) error {
	return tx.Exec(`DELETE FROM uploads WHERE id = ?`, id)
}

// Chunk is a piece of an uploaded file. Only its user can name it in a push.
type Chunk struct {
	ID        string
	User      catalog.UserID
	Upload    string       // "" in v2
	Follows   string       // the chunk before it in its file, where that is known
	Blob      content.Blob // zero until it has arrived
	HashState []byte       // SHA-1 of its file up to its end, ready to resume; may be nil
	Expires   time.Time
}

// Arrived reports whether the chunk's bytes are stored.
func (c Chunk) Arrived() bool { return c.Blob.ID != "" }

// AddChunk records a chunk, arrived or only expected. It returns ErrTaken for a known id.
func AddChunk(tx *catalog.Tx, c Chunk) error {
	err := tx.ExecOr(catalog.ErrTaken, `
		INSERT INTO chunks (id, user_id, upload_id, follows, blob_id, pending, expires_at)
		VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING`,
		c.ID, c.User, catalog.OrNull(c.Upload), c.Follows, catalog.OrNull(c.Blob.ID), c.Blob.Size, c.Expires)
	if err != nil || !c.Arrived() {
		return err
	}
	return countPending(tx, c.ID)
}

// FillChunk gives an expected chunk its bytes. One that has arrived before keeps its own.
func FillChunk(tx *catalog.Tx, id string, b content.Blob, hashState []byte) error {
	err := tx.Exec(`UPDATE chunks SET blob_id = ?, pending = ?, hash_state = ? WHERE id = ? AND blob_id IS NULL`,
		b.ID, b.Size, hashState, id)
	if err != nil {
		return err
	}
	return countPending(tx, id)
}

// countPending raises the bound that CapChunks goes by.
func countPending(tx *catalog.Tx, chunk string) error {
	return tx.Exec(`UPDATE users SET pending_at_most = pending_at_most + k.pending FROM chunks k WHERE k.id = ? AND users.id = k.user_id`, chunk)
}

// GetChunk returns a chunk of that user that has not expired.
func GetChunk(tx *catalog.Tx, user catalog.UserID, id string) (Chunk, error) {
	return catalog.One(tx, func(c *Chunk) []any {
		return []any{&c.ID, &c.User, &c.Upload, &c.Follows, &c.HashState, &c.Expires,
			&c.Blob.ID, &c.Blob.Size, &c.Blob.SHA1, &c.Blob.Sums}
	}, `
		SELECT k.id, k.user_id, COALESCE(k.upload_id, ''), k.follows, k.hash_state, k.expires_at,
			COALESCE(b.id, ''), COALESCE(b.size, 0), COALESCE(b.sha1, ''), b.sums
		FROM chunks k LEFT JOIN blobs b ON b.id = k.blob_id
		WHERE k.id = ? AND k.user_id = ? AND k.expires_at > ?`, id, user, tx.Now)
}

// SpendChunk stops a committed chunk counting against its user's cap. The row
// stays until it expires: a client that lost the reply names the chunk again.
func SpendChunk(tx *catalog.Tx, user catalog.UserID, id string) error {
	return tx.Exec(`UPDATE chunks SET pending = 0 WHERE id = ? AND user_id = ?`, id, user)
}

// CapChunks forgets a user's oldest uncommitted chunks until the rest fit in limit bytes. It goes
// through them only when a bound says that it may have to: for each chunk of a push, that would take quadratic time.
func CapChunks(tx *catalog.Tx, user catalog.UserID, limit int64) error {
	atMost, err := catalog.One(tx, catalog.Value[int64], `SELECT pending_at_most FROM users WHERE id = ?`, user)
	if err != nil || atMost <= limit {
		return err
	}
	err = tx.Exec(`
		DELETE FROM chunks WHERE id IN (
			SELECT id FROM (
				SELECT id, sum(pending) OVER (ORDER BY expires_at DESC, id) AS with_newer
				FROM chunks WHERE user_id = ? AND pending > 0) AS ranked
			WHERE with_newer > ?)`, user, limit)
	if err != nil {
		return err
	}
	return tx.Exec(`
		UPDATE users SET pending_at_most = (SELECT COALESCE(sum(pending), 0) FROM chunks WHERE user_id = ? AND pending > 0)
		WHERE id = ?`, user, user)
}

// Inspection is what an uploaded database or changeset turned out to be.
type Inspection struct {
	Content contentdb.Content // the file as the push would leave it
	Diff    contentdb.Content // zero if no changeset leads there
	Report  string            // as in Change
	Fault   string            // why nobody may push it; then Content is the upload itself
}

// KeepInspection stores under id what a user's upload of that size is. Its contents must be in the catalog.
func KeepInspection(tx *catalog.Tx, id string, user catalog.UserID, size int64, i Inspection, expires time.Time) error {
	return tx.Exec(`
		INSERT INTO inspections (id, user_id, size, content_id, diff_id, report, fault, expires_at) VALUES (?, ?, ?, ?, ?, ?, ?, ?)
		ON CONFLICT (id) DO UPDATE SET content_id = excluded.content_id, diff_id = excluded.diff_id,
			report = excluded.report, fault = excluded.fault, expires_at = excluded.expires_at`,
		id, user, size, i.Content.ID, catalog.OrNull(i.Diff.ID), i.Report, i.Fault, expires)
}

// CapInspections forgets a user's oldest inspections until the uploads of the rest fit in limit bytes.
func CapInspections(tx *catalog.Tx, user catalog.UserID, limit int64) error {
	return tx.Exec(`
		DELETE FROM inspections WHERE id IN (
			SELECT id FROM (
				SELECT id, sum(size) OVER (ORDER BY expires_at DESC, id) AS with_newer
				FROM inspections WHERE user_id = ?) AS ranked
			WHERE with_newer > ?)`, user, limit)
}

// GetInspection returns a kept inspection that has not expired.
func GetInspection(tx *catalog.Tx, id string) (Inspection, error) {
	return catalog.One(tx, func(i *Inspection) []any {
		return []any{&i.Report, &i.Fault,
			&i.Content.ID, &i.Content.Size, &i.Content.Checksum, &i.Diff.ID, &i.Diff.Size, &i.Diff.Checksum}
	}, `
		SELECT i.report, i.fault, c.id, c.size, c.checksum, COALESCE(d.id, ''), COALESCE(d.size, 0), COALESCE(d.checksum, '')
		FROM inspections i JOIN contents c ON c.id = i.content_id LEFT JOIN contents d ON d.id = i.diff_id
		WHERE i.id = ? AND i.expires_at > ?`, id, tx.Now)
}

// DeleteOutsidersUploads ends the open uploads to a project of all who are not members of that workspace.
func DeleteOutsidersUploads(tx *catalog.Tx, project catalog.ProjectID, workspace catalog.WorkspaceID) error {
	return tx.Exec(`
		DELETE FROM uploads WHERE project_id = ?
		AND user_id NOT IN (SELECT user_id FROM members WHERE workspace_id = ? AND role <> 'guest')`, project, workspace)
}
