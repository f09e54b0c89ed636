package maintenancedb

import (
	"context"

	"fieldgate/storage/catalog"
	"fieldgate/storage/content"
)

// EachHeldBlob visits, without its Sums, every blob whose object was written and is still needed.
func EachHeldBlob(tx *catalog.Tx, ctx context.Context, visit func(content.Blob) error) error {
	var b content.Blob
	return tx.Stream(ctx, []any{&b.ID, &b.Size, &b.SHA1}, func() error { return visit(b) }, `
		SELECT id, size, sha1 FROM blobs b
		WHERE EXISTS (SELECT 1 FROM content_blobs WHERE blob_id = b.id) OR EXISTS (SELECT 1 FROM chunks WHERE blob_id = b.id)`)
}
