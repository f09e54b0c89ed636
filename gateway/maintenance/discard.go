package maintenance

import (
	"context"

	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/maintenancedb"
	"fieldgate/storage/catalog/uploaddb"
)

// DiscardLargestUpload deletes at once the chunks of the largest push that is not committed, if those are
// atLeast bytes, and returns how many they were. Its client still has the files, and sends them again.
func DiscardLargestUpload(ctx context.Context, s Stores, atLeast int64) (freed int64, err error) {
	if err := CheckMark(ctx, s); err != nil { // a later copy of the catalog may have committed them
		return 0, err
	}
	var buried []maintenancedb.Tombstone
	err = s.Catalog.Write(ctx, func(tx *catalog.Tx) (err error) {
		buried, err = uploaddb.BuryLargestUpload(tx, atLeast)
		return err
	})
	if err != nil {
		return 0, err
	}
	for _, t := range buried { // the collector removes the tombstones
		if err := s.Blobs.Delete(ctx, t.ID); err != nil {
			return freed, err
		}
		freed += t.Size
	}
	return freed, nil
}
