package maintenancedb

import (
	"time"

	"fieldgate/storage/blob"
	"fieldgate/storage/catalog"
	"fieldgate/storage/content"
)

// Backup is a copy of the catalog in the store. Its JSON is part of the store's marker.
type Backup struct {
	Taken  time.Time `json:"taken"` // no later than the snapshot that it holds
	Blob   blob.ID   `json:"blob"`
	Size   int64     `json:"size"`
	SHA1   string    `json:"sha1"`
	Format int64     `json:"format"`
}

// Finished reports whether the dump has been written.
func (b Backup) Finished() bool { return b.SHA1 != "" }

// Dump describes the backup's object.
func (b Backup) Dump() content.Blob { return content.Blob{ID: b.Blob, Size: b.Size, SHA1: b.SHA1} }

// AddBackup lists a copy of the catalog, or completes the entry of one that has finished.
func AddBackup(tx *catalog.Tx, b Backup) error {
	return tx.Exec(`
		INSERT INTO catalog_backups (blob_id, taken_at, size, sha1, format) VALUES (?, ?, ?, ?, ?)
		ON CONFLICT (blob_id) DO UPDATE SET size = excluded.size, sha1 = excluded.sha1, format = excluded.format`,
		b.Blob, b.Taken, b.Size, b.SHA1, b.Format)
}

// ReplaceBackups makes the catalog list the backups that its store has, so that the collector keeps what they need.
func ReplaceBackups(tx *catalog.Tx, backups []Backup) error {
	if err := tx.Exec(`DELETE FROM catalog_backups`); err != nil {
		return err
	}
	for _, b := range backups {
		if err := AddBackup(tx, b); err != nil {
			return err
		}
	}
	return nil
}

// Backups lists the copies of the catalog, oldest first.
func Backups(tx *catalog.Tx) ([]Backup, error) {
	return catalog.All(tx, func(b *Backup) []any { return []any{&b.Blob, &b.Taken, &b.Size, &b.SHA1, &b.Format} },
		`SELECT blob_id, taken_at, size, sha1, format FROM catalog_backups ORDER BY taken_at, blob_id`)
}

// RemoveBackup takes a copy off the list. Its object is the caller's to delete.
func RemoveBackup(tx *catalog.Tx, id blob.ID) error {
	return tx.Exec(`DELETE FROM catalog_backups WHERE blob_id = ?`, id)
}

// MayHoldLinks reports whether the backup's queued mail may hold links in the clear.
func (b Backup) MayHoldLinks() bool { return b.Format < catalog.FirstFormatWithoutLinks }
