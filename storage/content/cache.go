package content

import (
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"fieldgate/storage/blob"
	"fieldgate/storage/lru"
)

const (
	defaultCacheBytes = 4 << 30
	parallelFetches   = 32

	// diskBlock is the least that a file weighs, which also bounds their number.
	diskBlock = 4 << 10
	// touchEvery is how exact a file's modification time is as the time of its
	// last use. It carries the order of eviction over a restart.
	touchEvery = time.Minute
)

// cache keeps whole blobs of a distant store on the local disk. Every read of
// it is verified, so it syncs nothing, and trouble with its disk is no error:
// the caller then reads from the store.
type cache struct {
	source blob.Store
	dir    string
	spool  blob.Spool

	// A fetch serves many readers, so it lives as long as the cache and not as the first of them.
	ctx     context.Context
	cancel  context.CancelFunc
	running sync.WaitGroup
	slots   chan struct{}

	mu      sync.Mutex
	files   *lru.Cache[blob.ID, *cachedFile]
	fetches map[blob.ID]*fetch

	hits, misses int64 // guarded by mu
}

type cachedFile struct {
	size    int64
	touched time.Time
}

type fetch struct {
	done chan struct{}
	err  error // the store's failure; set before done is closed
}

func openCache(source blob.Store, dir string, limit int64) (*cache, error) {
	if dir == "" || limit < 0 {
		return nil, errors.New("it needs a folder, and a size that is not negative")
	}
	spool, err := blob.OpenSpool(filepath.Join(dir, "tmp"))
	if err != nil {
		return nil, err
	}
	probe, err := spool.Create()
	if err != nil {
		return nil, err
	}
	probe.Discard()

	c := &cache{source: source, dir: dir, spool: spool, slots: make(chan struct{}, parallelFetches), fetches: map[blob.ID]*fetch{}}
	c.files = lru.New(cmp.Or(limit, defaultCacheBytes),
		func(f *cachedFile) int64 { return max(f.size, diskBlock) },
		func(id blob.ID, _ *cachedFile) { os.Remove(c.path(id)) })
	if err := c.scan(); err != nil {
		return nil, err
	}
	c.ctx, c.cancel = context.WithCancel(context.Background())
	return c, nil
}

// scan takes over the files of an earlier run.
func (c *cache) scan() error {
	entries, err := os.ReadDir(c.dir)
	if err != nil {
		return err
	}
	var found []fs.FileInfo
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && blob.ID(entry.Name()).Valid() {
			found = append(found, info)
		}
	}
	slices.SortFunc(found, func(a, b fs.FileInfo) int { return a.ModTime().Compare(b.ModTime()) })
	for _, info := range found {
		c.files.Keep(blob.ID(info.Name()), &cachedFile{info.Size(), info.ModTime()})
	}
	return nil
}

func (c *cache) close() {
	c.mu.Lock()
	c.cancel()
	c.mu.Unlock()
	c.running.Wait()
}

func (c *cache) path(id blob.ID) string { return filepath.Join(c.dir, string(id)) }

func (c *cache) fits(b *Blob) bool { return b.Size > 0 && max(b.Size, diskBlock) <= c.files.Limit() }

// readBlocks is Store.readBlocks from the local copy, which it fetches if there
// is none. It drops a bad copy; the next read fetches another.
func (c *cache) readBlocks(ctx context.Context, b *Blob, p []byte, offset int64) (served bool, err error) {
	if !c.fits(b) {
		return false, nil
	}
	if f := c.want(*b); f != nil {
		select {
		case <-ctx.Done():
			return false, ctx.Err()
		case <-f.done:
		}
		if f.err != nil {
			return false, f.err
		}
	}
	file, err := blob.OpenFile(c.path(b.ID))
	if err == nil {
		defer file.Close()
		err = b.readVerified(ctx, io.NewSectionReader(file, offset, int64(len(p))), p, offset)
	}
	if err != nil {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.files.Remove(b.ID)
	}
	return err == nil, nil
}

// prefetch starts to fetch blobs that will be read soon: not so many that they
// would push each other out. Whoever reads them hears of a failure.
func (c *cache) prefetch(blobs []Blob) {
	room := c.files.Limit() / 4
	for _, b := range blobs {
		room -= b.Size
		if room >= 0 && c.fits(&b) && b.checkRecord() == nil {
			c.want(b)
		}
	}
}

// want counts as a use of b. It returns the fetch to wait for, if there is one.
func (c *cache) want(b Blob) *fetch {
	c.mu.Lock()
	defer c.mu.Unlock()
	if file, ok := c.files.Get(b.ID); ok {
		c.hits++
		if now := time.Now(); now.Sub(file.touched) > touchEvery {
			file.touched = now
			_ = os.Chtimes(c.path(b.ID), now, now) // a file that has gone shows when it is read
		}
		return nil
	}
	c.misses++
	if f := c.fetches[b.ID]; f != nil || c.ctx.Err() != nil {
		return f
	}
	f := &fetch{done: make(chan struct{})}
	c.fetches[b.ID] = f
	c.running.Go(func() {
		if err := c.download(b); c.ctx.Err() == nil {
			f.err = err
		}
		c.mu.Lock()
		defer c.mu.Unlock()
		delete(c.fetches, b.ID)
		close(f.done)
	})
	return f
}

// download copies b from the store. It returns only the store's failures.
func (c *cache) download(b Blob) error {
	c.slots <- struct{}{}
	defer func() { <-c.slots }()
	draft, err := c.spool.Create()
	if err != nil {
		return nil
	}
	defer draft.Discard()
	body, err := c.source.Open(c.ctx, b.ID, 0, b.Size)
	if err != nil {
		return storeFailure(c.ctx, &b, err)
	}
	defer body.Close()

	buf := blocks.Get().(*block)
	defer blocks.Put(buf)
	for offset := int64(0); offset < b.Size; offset += blockSize {
		data := buf[:min(blockSize, b.Size-offset)]
		if err := b.readVerified(c.ctx, body, data, offset); err != nil {
			return err
		}
		if _, err := draft.Write(data); err != nil {
			return nil
		}
	}
	c.adopt(&b, draft)
	return nil
}

// write keeps data as the copy of b, if it can.
func (c *cache) write(b *Blob, data []byte) {
	draft, err := c.spool.Create()
	if err != nil {
		return
	}
	defer draft.Discard()
	if _, err := draft.Write(data); err == nil {
		c.adopt(b, draft)
	}
}

// adopt keeps the draft as the copy of b, if it can.
func (c *cache) adopt(b *Blob, draft *blob.Draft) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.fits(b) && draft.MoveTo(c.path(b.ID)) == nil {
		c.files.Keep(b.ID, &cachedFile{b.Size, time.Now()})
	}
}

// CacheStats counts the uses of a blob that found it in the cache or not, and what the cache holds.
type CacheStats struct{ Hits, Misses, Bytes int64 }

// CacheStats returns the figures since the Store was opened. A folder has no cache, and gives zeros.
func (s *Store) CacheStats() CacheStats {
	c := s.cache
	if c == nil {
		return CacheStats{}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	return CacheStats{Hits: c.hits, Misses: c.misses, Bytes: c.files.Weight()}
}
