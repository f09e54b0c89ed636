package maintenancedb

import (
	"errors"
	"time"

	"github.com/google/uuid"

	"fieldgate/storage/blob"
	"fieldgate/storage/catalog"
	"fieldgate/storage/content"
)

// Installation tells this catalog from all others, and from its own earlier copies.
type Installation struct {
	ID    string
	Epoch int64
}

func installationFields(i *Installation) []any { return []any{&i.ID, &i.Epoch} }

// GetInstallation returns the zero value until the first RaiseEpoch.
func GetInstallation(tx *catalog.Tx) (Installation, error) {
	i, err := catalog.One(tx, installationFields, `SELECT id, epoch FROM installation WHERE only_row = 1`)
	if errors.Is(err, catalog.ErrNotFound) {
		return Installation{}, nil
	}
	return i, err
}

// RaiseEpoch moves the epoch past both its own value and the given one.
func RaiseEpoch(tx *catalog.Tx, past int64) error {
	i, err := GetInstallation(tx)
	if err != nil {
		return err
	}
	return tx.Exec(`
		INSERT INTO installation (only_row, id, epoch) VALUES (1, ?, ?)
		ON CONFLICT (only_row) DO UPDATE SET epoch = excluded.epoch`, uuid.NewString(), max(i.Epoch, past)+1)
}

// SampleBlobs returns the ids and sizes of up to n blobs that the catalog's store must have.
func SampleBlobs(tx *catalog.Tx, n int) ([]content.Blob, error) {
	return catalog.All(tx, func(b *content.Blob) []any { return []any{&b.ID, &b.Size} },
		`SELECT id, size FROM blobs b WHERE EXISTS (SELECT 1 FROM content_blobs WHERE blob_id = b.id) LIMIT ?`, n)
}

// Backup is a copy of the catalog in the store. Its JSON is part of the store's mark.
type Backup struct {
	Taken  time.Time `json:"taken"` // no later than the snapshot that it holds
	Blob   blob.ID   `json:"blob"`
	Size   int64     `json:"size"`
	SHA1   string    `json:"sha1"`
	Format int64     `json:"format"`
}

// AddBackup lists a copy of the catalog.
func AddBackup(tx *catalog.Tx, b Backup) error {
	return tx.Exec(`INSERT INTO catalog_backups (blob_id, taken_at, size, sha1, format) VALUES (?, ?, ?, ?, ?)`,
		b.Blob, b.Taken, b.Size, b.SHA1, b.Format)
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
