package maintenance

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"fieldgate/storage/blob"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/maintenancedb"
)

const (
	// settleTime is how long a request may go on with what it has looked up or stored,
	// whatever the grace period: a chunk, a kept inspection, a new patch, a chain from before a fold.
	settleTime = time.Hour

	// collectBatch bounds the rows of one transaction, and so how long a push waits for the collector.
	collectBatch = 100

	parallelDeletes = 8

	// retryKeptFor is how long the collector goes on trying to delete the old versions that a bucket keeps.
	retryKeptFor = 30 * 24 * time.Hour
)

// Collector removes what nothing needs. Any number may run at once, and each may be cut short.
type Collector struct {
	Stores
	Grace  time.Duration // from a blob's tombstone to the deletion of its object
	DryRun bool          // change nothing, and report what a run would do
}

// Collect does one run. With ErrWrongStore, it has deleted nothing.
func (c Collector) Collect(ctx context.Context) (Collection, error) {
	done := Collection{DryRun: c.DryRun, Expired: map[string]int{}, Unused: map[string]Amount{}}
	mark := UpdateMark // also with nothing to delete: the more often, the sooner an earlier copy of the catalog shows
	if c.DryRun {
		mark = CheckMark
	}
	if err := mark(ctx, c.Stores); err != nil {
		return done, fmt.Errorf("nothing was deleted: %w", err)
	}
	buried, err := c.bury(ctx, &done)
	if err != nil {
		return done, err
	}
	due, err := c.due(ctx, buried, &done)
	if err != nil || c.DryRun || len(due) == 0 {
		return done, err
	}
	// From here on the mark must not list a backup that has left the catalog, and whose blobs may be among these.
	if err := UpdateMark(ctx, c.Stores); err != nil {
		return done, fmt.Errorf("nothing was deleted: %w", err)
	}
	err = c.erase(ctx, due, &done)
	return done, err
}

// bury takes garbage out of the catalog, and returns the blobs that it has made tombstones of.
func (c Collector) bury(ctx context.Context, done *Collection) ([]maintenancedb.UnheldBlob, error) {
	var garbage maintenancedb.Garbage
	err := c.Catalog.Read(ctx, func(tx *catalog.Tx) (err error) {
		garbage, err = maintenancedb.GetGarbage(tx, tx.Now.Add(-settleTime))
		return err
	})
	if err != nil {
		return nil, err
	}
	expired, err := removeEach(ctx, c, garbage.Expired, maintenancedb.RemoveExpired)
	if err != nil {
		return nil, err
	}
	for _, row := range expired {
		done.Expired[row.Table()]++
	}
	contents, err := removeEach(ctx, c, garbage.Contents, maintenancedb.RemoveContent)
	if err != nil {
		return nil, err
	}
	done.Contents = len(contents)
	buried, err := removeEach(ctx, c, garbage.Blobs, maintenancedb.Bury)
	for _, b := range buried {
		done.Unused[b.Was] = done.Unused[b.Was].plus(b.Size)
	}
	return buried, err
}

// due returns the tombstones that are past the grace period, and older than every backup of the catalog.
func (c Collector) due(ctx context.Context, buried []maintenancedb.UnheldBlob, done *Collection) (due []maintenancedb.Tombstone, err error) {
	err = c.Catalog.Read(ctx, func(tx *catalog.Tx) error {
		backups, err := maintenancedb.Backups(tx)
		if err != nil {
			return err
		}
		tombstones, err := maintenancedb.Tombstones(tx)
		if c.DryRun {
			for _, b := range buried {
				tombstones = append(tombstones, maintenancedb.Tombstone{ID: b.ID, Size: b.Size, Buried: tx.Now})
			}
		}
		for _, t := range tombstones {
			switch {
			case t.Buried.Add(c.Grace).After(tx.Now):
				done.InGrace = done.InGrace.plus(t.Size)
			case len(backups) > 0 && !t.Buried.Before(backups[0].Taken):
				done.ForBackups = done.ForBackups.plus(t.Size)
			default:
				done.Deleted, due = done.Deleted.plus(t.Size), append(due, t)
			}
		}
		return err
	})
	return due, err
}

// erase deletes objects before their tombstones, so that none is ever forgotten.
func (c Collector) erase(ctx context.Context, due []maintenancedb.Tombstone, done *Collection) error {
	for batch := range slices.Chunk(due, collectBatch) {
		deletes, deleting := errgroup.WithContext(ctx)
		deletes.SetLimit(parallelDeletes)
		kept := make([]error, len(batch))
		for i, t := range batch {
			deletes.Go(func() error {
				err := c.Blobs.Delete(deleting, t.ID)
				if errors.Is(err, blob.ErrVersionsKept) {
					kept[i], err = err, nil
				}
				return err
			})
		}
		if err := deletes.Wait(); err != nil {
			return fmt.Errorf("cannot delete from the store: %w", err)
		}
		stays := map[blob.ID]bool{}
		for i, t := range batch {
			if kept[i] != nil {
				stays[t.ID] = true
				done.keepsVersions(t.Size, kept[i])
			}
		}
		_, err := removeEach(ctx, c, batch, func(tx *catalog.Tx, t maintenancedb.Tombstone) error {
			if stays[t.ID] && tx.Now.Sub(t.Buried)-c.Grace < retryKeptFor {
				return nil
			}
			return maintenancedb.RemoveTombstone(tx, t)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// removeEach removes rows in small transactions, and returns those that did go. In a dry run all would.
func removeEach[T any](ctx context.Context, c Collector, rows []T, remove func(*catalog.Tx, T) error) (removed []T, err error) {
	if c.DryRun {
		return rows, nil
	}
	for batch := range slices.Chunk(rows, collectBatch) {
		err := c.Catalog.Write(ctx, func(tx *catalog.Tx) error {
			for _, row := range batch {
				if err := remove(tx, row); err == nil {
					removed = append(removed, row)
				} else if !errors.Is(err, catalog.ErrNotFound) {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return removed, nil
}
