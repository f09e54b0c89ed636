package maintenance

import (
	"context"
	"crypto/sha1"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"fieldgate/storage/blob"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/jobdb"
	"fieldgate/storage/catalog/maintenancedb"
)

// backupTimeout is how long an unfinished backup may hold up the collector before it is taken for dead.
const backupTimeout = 24 * time.Hour

// BackedUp says what BackUp did.
type BackedUp struct {
	Copied
	Backup   maintenancedb.Backup
	Unlisted []string // a sentence for each earlier backup that was found damaged
	Warning  error    // that the catalog is older than its store
}

// BackUp copies a snapshot of the catalog to dest, with the blobs that it holds and dest lacks or has damaged.
// dest becomes a store with a marker of epoch 0, which lists the snapshot last of all.
//
// A catalog older than its store may have taken pushes since, so it is saved too, and its store left untouched.
func BackUp(ctx context.Context, s Stores, dest blob.Store, progress io.Writer) (done BackedUp, err error) {
	if err := UpdateMarker(ctx, s); errors.Is(err, errBehind) {
		done.Warning = err
	} else if err != nil {
		return done, err
	}
	if err := updateList(ctx, s, dest, nil, nil); err != nil {
		return done, err
	}
	if err := EndExposedLinks(ctx, s.Catalog, dest); err != nil {
		return done, err
	}
	checked, err := openDestination(ctx, dest)
	if err != nil {
		return done, err
	}
	blobs, err := newBlobList()
	if err != nil {
		return done, err
	}
	defer blobs.Close()
	done.Backup, err = beginBackup(ctx, s)
	if err != nil {
		return done, err
	}
	defer func() { err = errors.Join(err, unlistBackup(context.WithoutCancel(ctx), s, done.Backup)) }()

	dump, err := takeDump(ctx, s, &done.Backup, blobs)
	if err != nil {
		return done, err
	}
	defer dump.Close()
	done.Copied, err = blobs.copyAll(ctx, s.Blobs, checked, progress)
	if err != nil {
		return done, err
	}
	if err := putDump(ctx, checked, done.Backup, dump); err != nil {
		return done, err
	}
	if done.Warning == nil { // a record that is older than a backup says nothing of it
		if _, _, err := RecordAccess(ctx, s); err != nil {
			return done, err
		}
	}
	if err := recordAccessIn(ctx, s.Catalog, dest); err != nil {
		return done, err
	}
	broken, err := checked.damagedBackups(ctx)
	if err != nil {
		return done, err
	}
	for _, b := range broken {
		done.Unlisted = append(done.Unlisted, fmt.Sprintf("the backup of %s is no longer listed: its catalog, the blob %s, is damaged or missing",
			b.Taken.Format(time.RFC3339), b.Blob))
	}
	if err := checked.save(ctx); err != nil {
		return done, err
	}
	return done, updateList(ctx, s, dest, []maintenancedb.Backup{done.Backup}, broken)
}

// BackUpCatalog writes a snapshot of the catalog to the installation's own store, and drops all but the newest keep.
func BackUpCatalog(ctx context.Context, s Stores, keep int) error {
	if err := CheckMarker(ctx, s); err != nil {
		return fmt.Errorf("THE CATALOG IS NOT BACKED UP: %w", err)
	}
	backup, err := beginBackup(ctx, s)
	if err != nil {
		return err
	}
	dump, err := takeDump(ctx, s, &backup, nil)
	if err == nil {
		defer dump.Close()
		err = putDump(ctx, s.Blobs, backup, dump)
	}
	if err != nil {
		return errors.Join(err, dropBackup(context.WithoutCancel(ctx), s, backup))
	}
	err = s.Catalog.Write(ctx, func(tx *catalog.Tx) error { return maintenancedb.AddBackup(tx, backup) })
	if err != nil {
		return err
	}
	if _, _, err := RecordAccess(ctx, s); err != nil {
		return err
	}
	// An old one goes only once the marker leads to the new one.
	if err := UpdateMarker(ctx, s); err != nil {
		return err
	}
	return DropOldBackups(ctx, s, keep)
}

// DropOldBackups keeps the newest keep of the catalog's backups in its own store, and those still under way.
func DropOldBackups(ctx context.Context, s Stores, keep int) error {
	var old []maintenancedb.Backup
	err := s.Catalog.Read(ctx, func(tx *catalog.Tx) error {
		backups, err := maintenancedb.Backups(tx)
		for _, b := range slices.Backward(backups) {
			switch {
			case !b.Finished() && tx.Now.Sub(b.Taken) < backupTimeout:
			case b.Finished() && keep > 0:
				keep--
			default:
				old = append(old, b)
			}
		}
		return err
	})
	if err != nil || len(old) == 0 {
		return err
	}
	if err := CheckMarker(ctx, s); err != nil {
		return err
	}
	for _, b := range old {
		if err := dropBackup(ctx, s, b); err != nil {
			return err
		}
	}
	return UpdateMarker(ctx, s)
}

// beginBackup lists an unfinished backup. From then on, the collector leaves every object that a later snapshot holds.
func beginBackup(ctx context.Context, s Stores) (backup maintenancedb.Backup, err error) {
	err = s.Catalog.Write(ctx, func(tx *catalog.Tx) error {
		backup = maintenancedb.Backup{Blob: blob.NewID(), Taken: tx.Now}
		return maintenancedb.AddBackup(tx, backup)
	})
	return backup, err
}

// dropBackup deletes the object first, so that a crash leaves none that the catalog does not know.
// Restore passes over one that is listed and missing. Of old versions that stay, the store itself warns.
func dropBackup(ctx context.Context, s Stores, b maintenancedb.Backup) error {
	if err := s.Blobs.Delete(ctx, b.Blob); err != nil && !errors.Is(err, blob.ErrVersionsKept) {
		return err
	}
	return unlistBackup(ctx, s, b)
}

func unlistBackup(ctx context.Context, s Stores, b maintenancedb.Backup) error {
	return s.Catalog.Write(ctx, func(tx *catalog.Tx) error { return maintenancedb.RemoveBackup(tx, b.Blob) })
}

// takeDump returns a dump in a temporary file, and describes it in backup. It fills blobs, unless nil, from the same snapshot.
func takeDump(ctx context.Context, s Stores, backup *maintenancedb.Backup, blobs *blobList) (*os.File, error) {
	dump, err := tempFile()
	if err != nil {
		return nil, err
	}
	digest := sha1.New()
	err = s.Catalog.Read(ctx, func(tx *catalog.Tx) (err error) {
		backup.Format, err = tx.Dump(io.MultiWriter(dump, digest))
		if err != nil || blobs == nil {
			return err
		}
		return blobs.fill(tx)
	})
	if err == nil {
		backup.Size, err = dump.Seek(0, io.SeekCurrent)
	}
	if err != nil {
		dump.Close()
		return nil, err
	}
	backup.SHA1 = hex.EncodeToString(digest.Sum(nil))
	return dump, nil
}

func putDump(ctx context.Context, store blob.Store, backup maintenancedb.Backup, dump *os.File) error {
	if err := store.Put(ctx, backup.Blob, io.NewSectionReader(dump, 0, backup.Size), backup.Size); err != nil {
		return fmt.Errorf("store the dump of the catalog: %w", err)
	}
	return nil
}

const (
	listLease     = "update a destination's list of backups"
	listLeaseTime = time.Minute // how long a command that is killed while it has the lease holds up the next
	listLeasePoll = 100 * time.Millisecond
)

// updateList labels dest as a place for this installation's backups, and changes its list.
// All commands that write to one destination share a catalog, so they take turns by a lease in that.
func updateList(ctx context.Context, s Stores, dest blob.Store, add, remove []maintenancedb.Backup) (err error) {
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

	marker, err := ReadMarker(ctx, dest)
	switch {
	case err != nil:
		return fmt.Errorf("the destination: %w", err)
	case marker.checkInstallation(own.Installation) != nil:
		return fmt.Errorf("the destination belongs to another installation (%s); give each a folder or prefix of its own", marker.Installation)
	case marker.ofServer():
		return errors.New("the destination is a server's own store; give a folder or prefix that holds only backups")
	}
	marker.Installation, marker.Floor = own.Installation, max(marker.Floor, own.Floor)
	for _, gone := range remove {
		marker.Backups = slices.DeleteFunc(marker.Backups, func(b maintenancedb.Backup) bool { return b.Blob == gone.Blob })
	}
	marker.Backups = append(marker.Backups, add...)
	slices.SortStableFunc(marker.Backups, func(a, b maintenancedb.Backup) int { return a.Taken.Compare(b.Taken) })
	return writeMarker(ctx, dest, marker)
}

// awaitListLease takes the lease, and returns the catalog's own marker.
func awaitListLease(ctx context.Context, c *catalog.Catalog) (own Marker, err error) {
	for {
		err = c.Write(ctx, func(tx *catalog.Tx) (err error) {
			own, err = markerOf(tx)
			if err != nil {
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
