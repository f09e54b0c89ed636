package maintenance

import (
	"context"
	"errors"
	"io"
	"sync"

	"fieldgate/storage/blob"
	"fieldgate/storage/catalog/maintenancedb"
	"fieldgate/storage/content"
)

// checksumsID names the object in which a destination of backups keeps checkedStore.good for the next backup.
const checksumsID blob.ID = "00000000000000000000000000000002"

// checksummer is a store that keeps a checksum of its own for each object.
type checksummer interface {
	Checksum(ctx context.Context, id blob.ID) (string, error)
}

// condition is what a store has of a blob.
type condition int

const (
	absent condition = iota
	damaged
	whole
)

// checkedStore is the target of a copy. It reads a blob to check it, unless the store's own checksum is one that it
// had when the blob was known to be whole.
type checkedStore struct {
	blob.Store
	earlier map[blob.ID]string // good, as of the last backup

	mu   sync.Mutex
	good map[blob.ID]string
}

func newCheckedStore(store blob.Store) *checkedStore {
	return &checkedStore{Store: store, good: map[blob.ID]string{}}
}

// openDestination is newCheckedStore with what the last backup saved.
func openDestination(ctx context.Context, store blob.Store) (*checkedStore, error) {
	s := newCheckedStore(store)
	_, _, err := readJSON(ctx, store, checksumsID, &s.earlier)
	return s, err
}

func (s *checkedStore) save(ctx context.Context) error {
	if len(s.good) == 0 {
		return nil
	}
	return writeJSON(ctx, s.Store, checksumsID, s.good)
}

// Put is for bytes that were checked, which the store verifies as they arrive.
func (s *checkedStore) Put(ctx context.Context, id blob.ID, r io.ReadSeeker, size int64) error {
	if err := s.Store.Put(ctx, id, r, size); err != nil {
		return err
	}
	sum, err := s.checksum(ctx, id)
	s.remember(id, sum)
	return err
}

func (s *checkedStore) check(ctx context.Context, b content.Blob) (condition, error) {
	sum, err := s.checksum(ctx, b.ID)
	if err == nil && (sum == "" || sum != s.earlier[b.ID]) {
		err = s.read(ctx, b)
	}
	switch {
	case errors.Is(err, blob.ErrNotFound):
		return absent, nil
	case errors.Is(err, content.ErrDamaged):
		return damaged, nil
	case err != nil:
		return absent, err
	}
	s.remember(b.ID, sum)
	return whole, nil
}

// checksum returns "" where the store keeps none.
func (s *checkedStore) checksum(ctx context.Context, id blob.ID) (string, error) {
	store, keeps := s.Store.(checksummer)
	if !keeps {
		return "", nil
	}
	return store.Checksum(ctx, id)
}

func (s *checkedStore) remember(id blob.ID, sum string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if sum != "" {
		s.good[id] = sum
	}
}

func (s *checkedStore) read(ctx context.Context, b content.Blob) error {
	r, err := s.Open(ctx, b.ID, 0, b.Size+1) // one more, to see an object that is too long
	if err != nil {
		return err
	}
	defer r.Close()
	sum, err := sha1Of(r)
	if err == nil && sum != b.SHA1 {
		return content.ErrDamaged
	}
	return err
}

// damagedBackups returns those in a destination's list whose dump is not whole.
// An earlier moment of the catalog cannot be copied again.
func (s *checkedStore) damagedBackups(ctx context.Context) (broken []maintenancedb.Backup, err error) {
	marker, err := ReadMarker(ctx, s)
	if err != nil {
		return nil, err
	}
	for _, b := range marker.Backups {
		found, err := s.check(ctx, b.Dump())
		if err != nil {
			return nil, err
		}
		if found != whole {
			broken = append(broken, b)
		}
	}
	return broken, nil
}
