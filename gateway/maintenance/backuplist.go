package maintenance

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"fieldgate/storage/blob"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/jobdb"
)

const (
	listLease     = "update a destination's list of backups"
	listLeaseTime = time.Minute // how long a command that is killed while it has the lease holds up the next
	listLeasePoll = 100 * time.Millisecond
)

// updateList marks dest as a place for this installation's backups, and changes its list.
// All commands that write to one destination share a catalog, so they take turns by a lease in that.
func updateList(ctx context.Context, s Stores, dest blob.Store, add, remove []CatalogBackup) (err error) {
	own, err := awaitListLease(ctx, s.Catalog)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, listLeaseTime*3/4)
	defer cancel()
	defer func() {
		release := func(tx *catalog.Tx) error { return jobdb.MoveLease(tx, listLease, tx.Now) }
		err = errors.Join(err, s.Catalog.Write(context.WithoutCancel(ctx), release))
	}()

	mark, err := ReadMark(ctx, dest)
	switch {
	case err != nil:
		return fmt.Errorf("the destination: %w", err)
	case mark.isOf(own.Installation) != nil:
		return fmt.Errorf("the destination belongs to another installation (%s); give each a folder or prefix of its own", mark.Installation)
	case mark.ofServer():
		return errors.New("the destination is a server's own store; give a folder or prefix that holds only backups")
	}
	mark.Installation, mark.Floor = own.Installation, max(mark.Floor, own.Floor)
	for _, gone := range remove {
		mark.Backups = slices.DeleteFunc(mark.Backups, func(b CatalogBackup) bool { return b.Blob == gone.Blob })
	}
	mark.Backups = append(mark.Backups, add...)
	slices.SortStableFunc(mark.Backups, func(a, b CatalogBackup) int { return a.Taken.Compare(b.Taken) })
	return writeMark(ctx, dest, mark)
}

// awaitListLease takes the lease, and returns the catalog's own mark.
func awaitListLease(ctx context.Context, c *catalog.Catalog) (own Mark, err error) {
	for {
		err = c.Write(ctx, func(tx *catalog.Tx) (err error) {
			if own, err = markOf(tx); err != nil {
				return err
			}
			return jobdb.TakeLease(tx, listLease, tx.Now.Add(listLeaseTime))
		})
		if !errors.Is(err, catalog.ErrTaken) {
			return own, err
		}
		time.Sleep(listLeasePoll) // Write fails once ctx is done
	}
}
