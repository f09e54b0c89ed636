package maintenance

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"fieldgate/storage/blob"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/maintenancedb"
	"fieldgate/storage/catalog/projectdb"
	"fieldgate/storage/content"
)

// markID names the object that holds the Mark. Unlike a blob, it is overwritten.
const markID blob.ID = "00000000000000000000000000000000"

const maxMarkBytes = 16 << 20

// ErrWrongStore means that the store's mark does not fit the catalog, so nothing may be deleted from it.
var ErrWrongStore = errors.New("the store does not belong to this catalog")

// ErrUnusableStore means that the store cannot be the one that was meant, so nothing may be written to it either.
var ErrUnusableStore = errors.New("this store cannot be used")

var errDestination = fmt.Errorf("%w: it is the destination of fieldgate backup. Give the server's own store as --storage or --data. "+
	"To bring a backup back, name this place as the source of fieldgate restore, and a new one as the store", ErrUnusableStore)

var errBehind = errors.New("the catalog is older than the store")

// sampleSize is how many of its blobs a catalog looks for in a store without a mark.
const sampleSize = 8

// Mark says whose a store is, and where the catalog's backups are in it.
type Mark struct {
	Installation string          `json:"installation"`
	Epoch        int64           `json:"epoch"`
	Versions     int64           `json:"versions,omitempty"`      // made in all projects
	Floor        catalog.Version `json:"version_floor,omitempty"` // of the last skip; a backup cannot know of those made from it
	Restores     int64           `json:"restores,omitempty"`      // in its place, in a mark of the release that skipped by a count
	Backups      []CatalogBackup `json:"backups"`                 // oldest first
}

func (m Mark) ofServer() bool { return m.Epoch > 0 }

func (m Mark) ofDestination() bool { return m.Installation != "" && !m.ofServer() }

func (m Mark) progress() maintenancedb.Progress {
	return maintenancedb.Progress{Epoch: m.Epoch, Versions: m.Versions}
}

// highestVersion returns the highest number that the mark knows a skip to have reached.
func (m Mark) highestVersion() catalog.Version {
	return max(m.Floor, catalog.Version(m.Restores+1)*projectdb.MostLostVersions)
}

// CatalogBackup is a copy of the catalog in the store.
type CatalogBackup = maintenancedb.Backup

// ReadMark returns the zero Mark for a store that has none yet.
func ReadMark(ctx context.Context, store blob.Store) (mark Mark, err error) {
	r, err := store.Open(ctx, markID, 0, maxMarkBytes)
	if errors.Is(err, blob.ErrNotFound) {
		return Mark{}, nil
	} else if err != nil {
		return Mark{}, fmt.Errorf("cannot read the store's mark: %w", err)
	}
	defer r.Close()
	data, err := io.ReadAll(r)
	if err != nil {
		return Mark{}, fmt.Errorf("cannot read the store's mark: %w", err)
	}
	if json.Unmarshal(data, &mark) != nil || mark.Installation == "" {
		return Mark{}, fmt.Errorf("the store's mark is damaged. If this catalog is the store's own and latest, delete the object %s", markID)
	}
	return mark, nil
}

// readOwnMark is ReadMark for the store that a catalog is to work on, and may return ErrUnusableStore.
func readOwnMark(ctx context.Context, s Stores) (Mark, error) {
	mark, err := ReadMark(ctx, s.Blobs)
	switch {
	case err != nil || mark.ofServer():
		return mark, err
	case mark.ofDestination():
		return mark, errDestination
	}
	return mark, wantOwnBlobs(ctx, s)
}

// wantOwnBlobs tells a store that has only lost its mark from a mistyped prefix, or a volume that is not mounted.
func wantOwnBlobs(ctx context.Context, s Stores) error {
	var sample []content.Blob
	err := s.Catalog.Read(ctx, func(tx *catalog.Tx) (err error) {
		sample, err = maintenancedb.SampleBlobs(tx, sampleSize)
		return err
	})
	if err != nil || len(sample) == 0 {
		return err
	}
	for _, b := range sample {
		if found, err := hasBlob(ctx, s.Blobs, b); err != nil || found {
			return err
		}
	}
	return fmt.Errorf("%w: it has no mark, and lacks the catalog's files, such as the blob %s. "+
		"Check --storage and its prefix, or that the folder blobs is mounted. If the files are lost, use fieldgate restore", ErrUnusableStore, sample[0].ID)
}

// CheckMark returns ErrWrongStore for another installation's store, and for a catalog older than its store.
// It returns ErrUnusableStore for a destination of backups, and for a store with neither a mark nor the catalog's blobs.
func CheckMark(ctx context.Context, s Stores) error {
	// The store first: a replica raises the epoch in the catalog before it writes it there.
	stored, err := readOwnMark(ctx, s)
	if err != nil {
		return err
	}
	return s.Catalog.Read(ctx, stored.admits)
}

// UpdateMark checks the mark and writes a new one, which leaves every earlier copy of the catalog behind.
func UpdateMark(ctx context.Context, s Stores) error {
	stored, err := readOwnMark(ctx, s)
	if err != nil {
		return err
	}
	return remark(ctx, s, stored, stored.admits)
}

// TakeOver makes a restored catalog the latest of its store, with the backups that the store has.
func TakeOver(ctx context.Context, s Stores) error {
	stored, err := ReadMark(ctx, s.Blobs)
	if err != nil {
		return err
	}
	return remark(ctx, s, stored, func(tx *catalog.Tx) error {
		if err := stored.belongs(tx); err != nil {
			return err
		}
		return stored.handOverBackups(tx)
	})
}

// handOverBackups makes the catalog list the backups that the store has, so that the collector keeps what they need.
func (m Mark) handOverBackups(tx *catalog.Tx) error {
	own, err := maintenancedb.Backups(tx)
	if err != nil {
		return err
	}
	for _, b := range own {
		if err := maintenancedb.RemoveBackup(tx, b.Blob); err != nil {
			return err
		}
	}
	for _, b := range m.Backups {
		if err := maintenancedb.AddBackup(tx, b); err != nil {
			return err
		}
	}
	return nil
}

// remark raises the epoch, if prepare agrees, and writes the mark.
func remark(ctx context.Context, s Stores, stored Mark, prepare func(*catalog.Tx) error) error {
	err := s.Catalog.Write(ctx, func(tx *catalog.Tx) error {
		if err := prepare(tx); err != nil {
			return err
		}
		return maintenancedb.Overtake(tx, stored.progress())
	})
	if err != nil {
		return err
	}
	// A write may land on top of a replica's later one, so it is repeated until the catalog has not moved.
	for written := int64(0); ; {
		var mark Mark
		err := s.Catalog.Read(ctx, func(tx *catalog.Tx) (err error) {
			mark, err = markOf(tx)
			return err
		})
		if err != nil || mark.Epoch == written {
			return err
		}
		if err := writeMark(ctx, s.Blobs, mark); err != nil {
			return err
		}
		written = mark.Epoch
	}
}

func writeMark(ctx context.Context, store blob.Store, mark Mark) error {
	data, err := json.Marshal(mark)
	if err != nil {
		return err
	}
	if err := store.Put(ctx, markID, bytes.NewReader(data), int64(len(data))); err != nil {
		return fmt.Errorf("cannot write the store's mark: %w", err)
	}
	return nil
}

func markOf(tx *catalog.Tx) (Mark, error) {
	own, err := maintenancedb.GetInstallation(tx)
	if err != nil {
		return Mark{}, err
	}
	progress, err := maintenancedb.GetProgress(tx)
	if err != nil {
		return Mark{}, err
	}
	backups, err := maintenancedb.Backups(tx)
	return Mark{Installation: own.ID, Epoch: own.Epoch, Versions: progress.Versions, Floor: progress.Floor, Backups: backups}, err
}

func (m Mark) admits(tx *catalog.Tx) error {
	if err := m.belongs(tx); err != nil {
		return err
	}
	own, err := maintenancedb.GetProgress(tx)
	if err == nil && own.Behind(m.progress()) {
		return fmt.Errorf("%w: %w. Use the latest catalog. If that is lost, start fieldgate serve on this one, "+
			"which protects the devices and takes the store over", ErrWrongStore, errBehind)
	}
	return err
}

func (m Mark) belongs(tx *catalog.Tx) error {
	own, err := maintenancedb.GetInstallation(tx)
	if err != nil {
		return err
	}
	return m.isOf(own.ID)
}

func (m Mark) isOf(installation string) error {
	if m.Installation == "" || m.Installation == installation {
		return nil
	}
	return fmt.Errorf("%w: it is marked as that of another installation (%s). "+
		"Check --storage, --data and --database; each installation needs a bucket or prefix of its own", ErrWrongStore, m.Installation)
}
