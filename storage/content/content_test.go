package content

import (
	"bytes"
	"context"
	"crypto/sha1"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"

	"fieldgate/storage/blob"
)

// distant is a real folder that the Store does not recognise, and so caches.
type distant struct {
	blob.Store
	opens  atomic.Int64
	before func() error // runs before each Open and Put
}

func (d *distant) Open(ctx context.Context, id blob.ID, offset, length int64) (io.ReadCloser, error) {
	d.opens.Add(1)
	if err := d.before(); err != nil {
		return nil, err
	}
	return d.Store.Open(ctx, id, offset, length)
}

func (d *distant) Put(ctx context.Context, id blob.ID, r io.ReadSeeker, size int64) error {
	if err := d.before(); err != nil {
		return err
	}
	return d.Store.Put(ctx, id, r, size)
}

type fixture struct {
	*Store
	t       testing.TB
	config  Config
	blobDir string
	distant *distant
}

func newFolderFixture(t testing.TB) *fixture {
	f := &fixture{t: t, blobDir: t.TempDir()}
	folder, err := blob.OpenFolder(f.blobDir)
	must(t, err)
	f.config = Config{Blobs: folder, Dir: t.TempDir(), Record: func(context.Context, Blob) error { return nil }}
	f.restart()
	t.Cleanup(func() { f.Close() })
	return f
}

func newCachedFixture(t testing.TB, cacheBytes int64) *fixture {
	f := newFolderFixture(t)
	f.distant = &distant{Store: f.config.Blobs, before: func() error { return nil }}
	f.config.Blobs, f.config.CacheBytes = f.distant, cacheBytes
	f.restart()
	return f
}

func onEachStore(t *testing.T, test func(*testing.T, *fixture)) {
	t.Run("folder", func(t *testing.T) { test(t, newFolderFixture(t)) })
	t.Run("cached", func(t *testing.T) { test(t, newCachedFixture(t, 0)) })
	t.Run("cache too small", func(t *testing.T) { test(t, newCachedFixture(t, 2*blockSize)) })
}

func (f *fixture) restart() {
	if f.Store != nil {
		f.Close()
	}
	var err error
	f.Store, err = NewStore(f.config)
	must(f.t, err)
}

// restartCold leaves nothing in memory or in the cache.
func (f *fixture) restartCold() {
	f.Close()
	must(f.t, os.RemoveAll(f.config.Dir))
	f.restart()
}

func (f *fixture) objectPath(b Blob) string {
	return filepath.Join(f.blobDir, string(b.ID[:2]), string(b.ID))
}

// putFile stores data in blobs of chunk bytes.
func (f *fixture) putFile(data []byte, chunk int) Layout {
	layout := Layout{Size: int64(len(data))}
	for part := range slices.Chunk(data, chunk) {
		b, err := f.Put(f.t.Context(), bytes.NewReader(part))
		must(f.t, err)
		layout.Base = append(layout.Base, b)
	}
	return layout
}

// patch returns layout with a patch that takes those pages from data.
func (f *fixture) patch(layout Layout, data []byte, pageSize int, pages ...uint32) Layout {
	b, err := f.PutPatch(f.t.Context(), bytes.NewReader(data), int64(len(data)), pageSize, pages)
	must(f.t, err)
	return Layout{Size: int64(len(data)), Base: layout.Base, Patches: append(slices.Clip(layout.Patches), b)}
}

// read returns what a download would have sent, also when it fails.
func (f *fixture) read(layout Layout) ([]byte, error) {
	r, err := f.Open(f.t.Context(), layout)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	var got bytes.Buffer
	err = r.CopyTo(&got, 0, r.Size())
	return got.Bytes(), err
}

func (f *fixture) expect(layout Layout, want []byte) {
	f.t.Helper()
	if got, err := f.read(layout); err != nil || !bytes.Equal(got, want) {
		f.t.Errorf("read %d bytes with error %v, want the %d stored", len(got), err, len(want))
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func noise(seed byte, size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(data)
	return data
}

// bytesIn adds up the files below dir.
func bytesIn(t testing.TB, dir string) (total int64) {
	must(t, filepath.Walk(dir, func(_ string, info fs.FileInfo, err error) error {
		if err == nil && !info.IsDir() {
			total += info.Size()
		}
		return err
	}))
	return total
}

func TestRandomHistoriesReadLikeAByteSlice(t *testing.T) {
	onEachStore(t, func(t *testing.T, f *fixture) {
		for seed := range uint64(6) {
			rng := rand.New(rand.NewPCG(seed, 0))
			model := noise(byte(seed), rng.IntN(10*blockSize))
			layout := f.putFile(model, blockSize/2+rng.IntN(10*blockSize))
			for step := range 25 {
				if n := len(layout.Patches); n > 0 && rng.IntN(4) == 0 {
					from := rng.IntN(n)
					to := from + 1 + rng.IntN(n-from)
					compacted, err := f.Compact(t.Context(), layout.Patches[from:to])
					must(t, err)
					layout.Patches = slices.Replace(layout.Patches, from, to, compacted)
				} else {
					model, layout = editAtRandom(f, rng, model, layout)
				}
				f.expect(layout, model)
				readAtRandom(f, rng, model, layout)
				if t.Failed() {
					t.Fatalf("at seed %d, step %d", seed, step)
				}
			}
		}
	})
}

func editAtRandom(f *fixture, rng *rand.Rand, model []byte, layout Layout) ([]byte, Layout) {
	if rng.IntN(3) == 0 {
		resized := make([]byte, rng.IntN(10*blockSize))
		copy(resized, model)
		model = resized
	}
	pageSize, share := []int{512, 4096, blockSize}[rng.IntN(3)], []float64{0, 0.02, 0.3, 0.9}[rng.IntN(4)]
	var pages []uint32
	for start := 0; start < len(model); start += pageSize {
		if rng.Float64() < share {
			copy(model[start:], noise(byte(rng.Uint32()), pageSize))
			pages = append(pages, uint32(start/pageSize+1))
		}
	}
	return model, f.patch(layout, model, pageSize, pages...)
}

func readAtRandom(f *fixture, rng *rand.Rand, model []byte, layout Layout) {
	r, err := f.Open(f.t.Context(), layout)
	must(f.t, err)
	defer r.Close()
	for range 10 {
		offset, length := int64(rng.IntN(len(model)+100)), 1+rng.IntN(1<<rng.IntN(19))
		got, want := bytes.Repeat([]byte{0xff}, length), make([]byte, length)
		n, err := r.ReadAt(got, offset)
		wantN, wantErr := bytes.NewReader(model).ReadAt(want, offset)
		if !errors.Is(err, wantErr) || !bytes.Equal(got[:n], want[:wantN]) {
			f.t.Errorf("%d bytes at %d: got %d, %v; want %d, %v, and the same bytes", length, offset, n, err, wantN, wantErr)
		}
	}
}

func TestABlobOfAnySizeIsStoredOnceAsItsPlainBytes(t *testing.T) {
	onEachStore(t, func(t *testing.T, f *fixture) {
		var total int64
		for _, size := range []int{0, 1, blockSize, blockSize + 1, bufferSize - 1, bufferSize, bufferSize + 1, 3 * bufferSize} {
			data := noise(1, size)
			b, err := f.Put(t.Context(), bytes.NewReader(data))
			must(t, err)
			object, err := os.ReadFile(f.objectPath(b))
			must(t, err)
			if b.Size != int64(size) || b.SHA1 != fmt.Sprintf("%x", sha1.Sum(data)) || !bytes.Equal(object, data) {
				t.Errorf("%d bytes became an object of %d, recorded with size %d and SHA-1 %s", size, len(object), b.Size, b.SHA1)
			}
			f.expect(Layout{Size: b.Size, Base: []Blob{b}}, data)
			total += b.Size
		}
		if got := bytesIn(t, f.blobDir); got != total {
			t.Errorf("the store holds %d bytes, want %d", got, total)
		}
		if got := bytesIn(t, f.config.Dir); f.distant == nil && got != 0 {
			t.Errorf("a folder store cached %d bytes", got)
		}
	})
}
