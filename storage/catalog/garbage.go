package catalog

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"fieldgate/storage/blob"
)

// Garbage is found on a snapshot, which keeps no write waiting, and removed a
// row at a time. Each removal checks again that nothing holds the row.

// column is a table's column.
type column struct{ table, name string }

// Every foreign key to contents and to blobs, but for those that make up a
// content: contents.parent_id and content_blobs. A test holds these lists to the schema.
var (
	contentHolders = []column{
		{"changes", "content_id"}, {"changes", "diff_id"}, {"merged_diffs", "diff_id"},
		{"inspections", "content_id"}, {"inspections", "diff_id"},
		{"decision_files", "content_id"}, {"decision_files", "diff_id"}, {"invoices", "content_id"},
	}
	blobHolders = []column{{"chunks", "blob_id"}, {"folded_patches", "blob_id"}}
)

// expiring lists the tables whose rows mean nothing after expires_at, each with a
// column to find a row by. Chunks come before their uploads, to keep each removal small.
var expiring = []column{
	{"chunks", "id"}, {"uploads", "id"}, {"inspections", "id"}, {"folded_patches", "blob_id"},
	{"sessions", "token_hash"}, {"password_links", "token_hash"},
	{"invitations", "id"}, {"transfers", "project_id"}, {"access_requests", "user_id"},
}

// Garbage is what can leave the catalog, in the order in which it must.
type Garbage struct {
	Expired  []ExpiredRow
	Contents []ContentID // children before their parents
	Blobs    []UnheldBlob
}

// ExpiredRow is a row whose time is up.
type ExpiredRow struct {
	in  column
	key any
	by  time.Time
}

// Table says what kind of row it is.
func (r ExpiredRow) Table() string { return r.in.table }

// UnheldBlob is a blob that nothing needs.
type UnheldBlob struct {
	ID   blob.ID
	Size int64
	Was  string // "file", "folded_patch" or "upload", which is whatever never became part of a file
}

// Garbage finds what nothing needs. Work that began after settled may still be under way,
// so it spares the rows that have expired since, and new blobs that have yet to get a holder.
func (t *Tx) Garbage(settled time.Time) (g Garbage, err error) {
	for _, in := range expiring {
		keys, err := all(t, value[any], `SELECT `+in.name+` FROM `+in.table+` WHERE expires_at <= ?`, settled)
		if err != nil {
			return g, err
		}
		for _, key := range keys {
			g.Expired = append(g.Expired, ExpiredRow{in, key, settled})
		}
	}
	held := heldBy(contentHolders, "c.id", settled)
	withDead := `
		WITH RECURSIVE loose (id) AS (SELECT c.id FROM contents c WHERE ` + held.byNone() + `),
		ancestors (id) AS (
			SELECT l.id FROM loose l WHERE EXISTS (SELECT 1 FROM contents c WHERE c.parent_id = l.id AND NOT (` + held.byNone() + `))
			UNION SELECT c.parent_id FROM ancestors a JOIN contents c ON c.id = a.id WHERE c.parent_id IS NOT NULL),
		dead (id) AS (SELECT id FROM loose EXCEPT SELECT id FROM ancestors)`
	g.Contents, err = all(t, value[ContentID], withDead+`SELECT c.id FROM dead JOIN contents c ON c.id = dead.id ORDER BY c.generation DESC`)
	if err != nil {
		return g, err
	}
	free := heldBy(blobHolders, "b.id", settled).byNone()
	g.Blobs, err = all(t, func(b *UnheldBlob) []any { return []any{&b.ID, &b.Size, &b.Was} }, withDead+`,
		released (id, uses) AS (
			SELECT cb.blob_id, count(*) FROM dead JOIN content_blobs cb ON cb.content_id = dead.id GROUP BY cb.blob_id)
		SELECT b.id, b.size, 'file' FROM released r JOIN blobs b ON b.id = r.id
		WHERE r.uses = (SELECT count(*) FROM content_blobs WHERE blob_id = b.id) AND `+free+`
		UNION ALL
		SELECT b.id, b.size, CASE WHEN EXISTS (SELECT 1 FROM folded_patches WHERE blob_id = b.id) THEN 'folded_patch' ELSE 'upload' END
		FROM blobs b WHERE b.created_at <= ? AND NOT EXISTS (SELECT 1 FROM content_blobs WHERE blob_id = b.id) AND `+free, settled)
	return g, err
}

// holds are queries for the rows that hold something.
type holds []string

// heldBy looks for an id among holders, except those that expired by the given time, if there is one.
func heldBy(holders []column, id string, expired time.Time) (queries holds) {
	for _, h := range holders {
		query := fmt.Sprintf("SELECT 1 FROM %s h WHERE h.%s = %s", h.table, h.name, id)
		if !expired.IsZero() && slices.ContainsFunc(expiring, func(e column) bool { return e.table == h.table }) {
			query += fmt.Sprintf(" AND h.expires_at > %d", expired.UnixMilli())
		}
		queries = append(queries, query)
	}
	return queries
}

func (h holds) byNone() string { return "NOT EXISTS (" + strings.Join(h, ") AND NOT EXISTS (") + ")" }

// RemoveExpired removes the row, unless it has been renewed.
func (t *Tx) RemoveExpired(r ExpiredRow) error {
	return t.exec(`DELETE FROM `+r.in.table+` WHERE `+r.in.name+` = ? AND expires_at <= ?`, r.key, r.by)
}

// RemoveContent removes a content. It returns ErrNotFound if that is gone, or held after all.
func (t *Tx) RemoveContent(id ContentID) error {
	held := heldBy(append([]column{{"contents", "parent_id"}}, contentHolders...), "contents.id", time.Time{})
	return t.execOr(ErrNotFound, `DELETE FROM contents WHERE id = ? AND `+held.byNone(), id)
}

// Bury turns a blob's row into a tombstone. It returns ErrNotFound if that is gone, or held after all.
func (t *Tx) Bury(b UnheldBlob) error {
	held := heldBy(append([]column{{"content_blobs", "blob_id"}}, blobHolders...), "blobs.id", time.Time{})
	if err := t.execOr(ErrNotFound, `DELETE FROM blobs WHERE id = ? AND `+held.byNone(), b.ID); err != nil {
		return err
	}
	return t.exec(`INSERT INTO tombstones (blob_id, size, buried_at) VALUES (?, ?, ?)`, b.ID, b.Size, t.Now)
}

// Tombstone is an object that is still in the store, and that this catalog will never need again.
type Tombstone struct {
	ID     blob.ID
	Size   int64
	Buried time.Time
}

// Tombstones lists them, oldest first.
func (t *Tx) Tombstones() ([]Tombstone, error) {
	return all(t, func(s *Tombstone) []any { return []any{&s.ID, &s.Size, &s.Buried} },
		`SELECT blob_id, size, buried_at FROM tombstones ORDER BY buried_at`)
}

// RemoveTombstone forgets an object that has been deleted.
func (t *Tx) RemoveTombstone(s Tombstone) error {
	return t.exec(`DELETE FROM tombstones WHERE blob_id = ?`, s.ID)
}
