package uploaddb

import (
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/maintenancedb"
)

// pendingChunks are those that have arrived, are part of no file, and are newer than every backup of the catalog.
const pendingChunks = `
	FROM chunks k JOIN blobs b ON b.id = k.blob_id
	WHERE k.pending > 0 AND NOT EXISTS (SELECT 1 FROM content_blobs WHERE blob_id = b.id)
		AND b.created_at > (SELECT COALESCE(max(taken_at), 0) FROM catalog_backups)`

// BuryLargestUpload forgets the uncommitted chunks of the upload that has the most, if those are atLeast
// bytes, and returns their tombstones. In v2, all of a user's chunks count as one upload.
func BuryLargestUpload(tx *catalog.Tx, atLeast int64) ([]maintenancedb.Tombstone, error) {
	largest, err := catalog.All(tx, func(u *Upload) []any { return []any{&u.User, &u.ID} }, `
		SELECT k.user_id, COALESCE(k.upload_id, '')`+pendingChunks+`
		GROUP BY k.user_id, k.upload_id HAVING sum(b.size) >= ? ORDER BY sum(b.size) DESC LIMIT 1`, atLeast)
	if err != nil || len(largest) == 0 {
		return nil, err
	}
	buried, err := catalog.All(tx, func(s *maintenancedb.Tombstone) []any { return []any{&s.ID, &s.Size} },
		`SELECT b.id, b.size`+pendingChunks+` AND k.user_id = ? AND COALESCE(k.upload_id, '') = ?`, largest[0].User, largest[0].ID)
	if err != nil {
		return nil, err
	}
	for _, s := range buried {
		if err := tx.Exec(`DELETE FROM chunks WHERE blob_id = ?`, s.ID); err != nil {
			return nil, err
		}
		if err := maintenancedb.Bury(tx, maintenancedb.UnheldBlob{ID: s.ID, Size: s.Size}); err != nil {
			return nil, err
		}
	}
	return buried, nil
}
