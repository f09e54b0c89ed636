package content

import (
	"bytes"
	"crypto/sha1"
	"fmt"
	"io"
	"math/rand/v2"
	"testing"
)

// BenchmarkRead reads 100 MiB, stored as ten blobs under 48 patches of five pages.
func BenchmarkRead(b *testing.B) {
	const size, pageSize, pages = 100 << 20, 4096, 100 << 20 / 4096
	f, data, rng := newFolderFixture(b), noise(1, size), rand.New(rand.NewPCG(1, 0))
	layout := f.putFile(data, 10<<20)
	for range 48 {
		page := 3 + rng.Uint32N(pages/2-3)
		layout = f.patch(layout, data, pageSize, 1, 2, page, page+pages/2, pages)
	}
	run := func(name string, bytes int64, read func(*Reader) error) {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(bytes)
			b.ReportAllocs()
			for b.Loop() {
				r, err := f.Open(b.Context(), layout)
				must(b, err)
				must(b, read(r))
				r.Close()
			}
		})
	}
	readPages := func(count int, page func(i int) int) func(*Reader) error {
		return func(r *Reader) (err error) {
			buf := make([]byte, pageSize)
			for i := 0; i < count && err == nil; i++ {
				_, err = r.ReadAt(buf, int64(page(i))*pageSize)
			}
			return err
		}
	}
	run("open", 0, func(*Reader) error { return nil })
	run("SHA-1 alone", size, func(*Reader) error { sha1.Sum(data); return nil })
	run("hash", size, func(r *Reader) error { return Hash(b.Context(), sha1.New(), r, 0, size) })
	run("download", size, func(r *Reader) error { return r.CopyTo(io.Discard, 0, size) })
	run("pages in order", size, readPages(pages, func(i int) int { return i }))
	run("1000 scattered pages", 1000*pageSize, readPages(1000, func(int) int { return rng.IntN(pages) }))
}

func BenchmarkPut(b *testing.B) {
	for _, size := range []int{20 << 10, 10 << 20} {
		b.Run(fmt.Sprintf("%d KiB", size>>10), func(b *testing.B) {
			f, data := newFolderFixture(b), noise(1, size)
			b.SetBytes(int64(size))
			b.ReportAllocs()
			for b.Loop() {
				_, err := f.Put(b.Context(), bytes.NewReader(data))
				must(b, err)
			}
		})
	}
}
