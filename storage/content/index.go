package content

import (
	"context"
	"unsafe"

	"golang.org/x/sync/errgroup"

	"fieldgate/storage/blob"
	"fieldgate/storage/lru"
)

const (
	indexCacheBytes = 16 << 20
	indexOverhead   = 512 // about what an entry costs besides its runs and sums
)

// newIndexCache remembers the indexes of patches, so that opening a file that is in use reads nothing.
func newIndexCache() *lru.Cache[blob.ID, overlay] {
	weigh := func(o overlay) int64 {
		if len(o.runs) == 0 {
			return indexOverhead
		}
		return int64(indexOverhead + len(o.runs)*int(unsafe.Sizeof(run{})) + len(o.runs[0].blob.Sums))
	}
	return lru.New[blob.ID](indexCacheBytes, weigh, nil)
}

// loadIndexes returns the overlay of each patch, reading the unknown ones in parallel.
func (s *Store) loadIndexes(ctx context.Context, patches []Blob) ([]overlay, error) {
	chain := make([]overlay, len(patches))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelFetches)
	for i, patch := range patches {
		var known bool
		chain[i], known = s.indexes.Get(patch.ID)
		if !known {
			group.Go(func() (err error) {
				chain[i], err = s.loadIndex(ctx, patch)
				return err
			})
		}
	}
	err := group.Wait()
	if s.cache != nil && err == nil {
		// An index may have outlasted its blob's place in the cache.
		s.cache.prefetch(patches)
	}
	return chain, err
}

func (s *Store) loadIndex(ctx context.Context, patch Blob) (overlay, error) {
	whole, err := baseOverlay([]Blob{patch})
	if err != nil {
		return overlay{}, err
	}
	r := s.newReader(ctx, whole)
	defer r.Close()
	index, err := decodePatch(&patch, r)
	if err == nil {
		s.indexes.Keep(patch.ID, index)
	}
	return index, err
}
