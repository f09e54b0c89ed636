// Package content keeps the bytes of files as blobs and patches, and checks
// every byte that it reads back. docs/storage.md describes the formats. It is
// part of Fieldgate and no library for other programs.
package content

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"fieldgate/storage/blob"
	"fieldgate/storage/lru"
)

var (
	// ErrDamaged means that bytes in the store are missing or fail their checksum.
	ErrDamaged = errors.New("stored data is damaged")

	// ErrUnavailable wraps a failure of the store itself, which is worth a retry.
	ErrUnavailable = errors.New("storage is unavailable")
)

// Blob is what the catalog records about a stored object.
type Blob struct {
	ID   blob.ID
	Size int64
	SHA1 string // in hexadecimal
	Sums []byte // the big-endian CRC-32C of each block of 64 KiB
}

// Layout is one version of one file: its base blobs end to end, under its patches.
type Layout struct {
	Size    int64
	Base    []Blob
	Patches []Blob // oldest first
}

// Config holds the parts of a Store.
type Config struct {
	Blobs blob.Store

	// Dir holds the cache and the spool, and CacheBytes bounds the cache; zero
	// means 4 GiB. A *blob.Folder is local already and uses neither.
	Dir        string
	CacheBytes int64

	// Record writes a blob's row in the catalog. It is called before the object
	// is written, so that a crash leaves no object that the catalog does not know.
	Record func(context.Context, Blob) error
}

// Store writes and reads contents. It is safe for concurrent use.
type Store struct {
	blobs   blob.Store
	record  func(context.Context, Blob) error
	spool   blob.Spool
	indexes *lru.Cache[blob.ID, overlay]
	copying chan struct{} // has an item for each copy that reads ahead

	// Exactly one of these is set.
	folder folder
	cache  *cache
}

// folder is a *blob.Folder, or a store that wraps one.
type folder interface {
	Spool() blob.Spool
	Adopt(ctx context.Context, id blob.ID, draft *blob.Draft, first func() error) error
}

// NewStore opens a Store, which the caller closes.
func NewStore(config Config) (*Store, error) {
	if config.Blobs == nil || config.Record == nil {
		return nil, errors.New("a content store needs Blobs and Record")
	}
	s := &Store{blobs: config.Blobs, record: config.Record, indexes: newIndexCache(), copying: make(chan struct{}, copiesAhead)}
	if folder, ok := config.Blobs.(folder); ok {
		s.folder, s.spool = folder, folder.Spool()
		return s, nil
	}
	cache, err := openCache(config.Blobs, config.Dir, config.CacheBytes)
	if err != nil {
		return nil, fmt.Errorf("cannot keep the cache in the folder %q: %w", config.Dir, err)
	}
	s.cache, s.spool = cache, cache.spool
	return s, nil
}

// Close stops the fetches that are under way and waits for them.
func (s *Store) Close() error {
	if s.cache != nil {
		s.cache.close()
	}
	return nil
}

// readBlocks fills p with verified bytes of b. The range starts where a block
// starts and ends where one ends.
func (s *Store) readBlocks(ctx context.Context, b *Blob, p []byte, offset int64) error {
	if s.cache != nil {
		if served, err := s.cache.readBlocks(ctx, b, p, offset); served || err != nil {
			return err
		}
	}
	body, err := s.blobs.Open(ctx, b.ID, offset, int64(len(p)))
	if err != nil {
		return storeFailure(ctx, b, err)
	}
	defer body.Close()
	return b.readVerified(ctx, body, p, offset)
}

// storeFailure sorts an error of the blob store by what the caller can do about it.
func storeFailure(ctx context.Context, b *Blob, err error) error {
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.Is(err, blob.ErrNotFound):
		return b.damaged("is missing")
	}
	return fmt.Errorf("%w: blob %s: %w", ErrUnavailable, b.ID, err)
}

// Prefetch starts to bring a content into the cache, ahead of a reader, and returns at once.
func (s *Store) Prefetch(layout Layout) {
	if s.cache != nil {
		s.cache.prefetch(slices.Concat(layout.Patches, layout.Base))
	}
}

// Distant reports whether blobs have to be fetched, so that a Prefetch is of use.
func (s *Store) Distant() bool { return s.cache != nil }
