package content

import (
	"context"
	"errors"
	"os"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

func (f *fixture) expectFetches(want int64) {
	f.t.Helper()
	if got := f.distant.opens.Swap(0); got != want {
		f.t.Errorf("asked the store %d times, want %d", got, want)
	}
}

func TestWhatWasPutIsReadWithoutTheStoreAlsoAfterARestart(t *testing.T) {
	f := newCachedFixture(t, 0)
	data := noise(1, 3*bufferSize+10)
	layout := f.putFile(data, 3*bufferSize)
	f.expect(layout, data)
	f.restart()
	f.expect(layout, data)
	f.expectFetches(0)
}

func TestColdReadersShareFetchesThatRunInParallel(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const delay = time.Second // of the test's own clock
		f := newCachedFixture(t, 0)
		data := noise(1, 5*bufferSize)
		layout := f.putFile(data, bufferSize)
		for page := range uint32(20) {
			data[page*4096]++
			layout = f.patch(layout, data, 4096, page+1)
		}
		f.restartCold()
		f.distant.before = func() error { time.Sleep(delay); return nil }

		start := time.Now()
		var readers sync.WaitGroup
		for range 8 {
			readers.Go(func() { f.expect(layout, data) })
		}
		readers.Wait()
		f.expectFetches(25)
		if inARow := time.Since(start) / delay; inARow > 2 {
			t.Errorf("waited for %d fetches in a row, want 2 at most", inARow)
		}
	})
}

func TestAReaderThatGivesUpDoesNotEndTheFetch(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newCachedFixture(t, 0)
		data := noise(1, 100)
		layout := f.putFile(data, 100)
		f.restartCold()
		f.distant.before = func() error { time.Sleep(time.Minute); return nil }

		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		r, err := f.Open(ctx, layout)
		must(t, err)
		defer r.Close()
		if _, err := r.ReadAt(make([]byte, 1), 0); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("ReadAt: %v, want the deadline", err)
		}
		f.expect(layout, data)
		f.expectFetches(1)
	})
}

func TestTheCacheDropsWhatWasUsedLongestAgo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newCachedFixture(t, 3*blockSize)
		data := noise(1, blockSize)
		files := []Layout{f.putFile(data, blockSize), f.putFile(data, blockSize), f.putFile(data, blockSize)}
		for _, i := range []int{1, 2, 0} {
			time.Sleep(2 * touchEvery)
			f.expect(files[i], data)
		}
		f.restart()
		f.putFile(data, blockSize)
		if got := bytesIn(t, f.config.Dir); got != 3*blockSize {
			t.Errorf("the cache holds %d bytes, want %d", got, 3*blockSize)
		}
		f.expect(files[0], data)
		f.expect(files[2], data)
		f.expectFetches(0)
		f.expect(files[1], data)
		f.expectFetches(1)
	})
}

func TestADamagedCacheHealsItself(t *testing.T) {
	f := newCachedFixture(t, 0)
	layout, data := f.putSample()
	expectHealing := func() {
		f.expect(layout, data)
		f.expect(layout, data)
		f.distant.opens.Store(0)
		f.expect(layout, data)
		f.expectFetches(0)
	}
	for _, harm := range harms {
		for _, b := range append(layout.Base, layout.Patches...) {
			must(t, harm(f.cache.path(b.ID)))
			f.restart()
			expectHealing()
		}
	}
	must(t, os.RemoveAll(f.config.Dir))
	expectHealing()
}

func TestReadsGoOnWhenTheCacheCannotBeWritten(t *testing.T) {
	f := newCachedFixture(t, 0)
	layout, data := f.putSample()
	must(t, os.RemoveAll(f.config.Dir))
	must(t, os.WriteFile(f.config.Dir, nil, 0o600))
	f.expect(layout, data)
	f.expect(layout, data)
}

func TestOneReaderServesManyGoroutines(t *testing.T) {
	onEachStore(t, func(t *testing.T, f *fixture) {
		data := noise(1, 2*readerBlocks*blockSize)
		r, err := f.Open(t.Context(), f.putFile(data, 100_000))
		must(t, err)
		defer r.Close()
		var readers sync.WaitGroup
		for reader := range 4 {
			readers.Go(func() {
				page := make([]byte, 4096)
				for i := range 100 {
					offset := (reader + i) * 1_000_003 % (len(data) - len(page))
					if _, err := r.ReadAt(page, int64(offset)); err != nil || string(page) != string(data[offset:][:len(page)]) {
						t.Errorf("wrong bytes at %d, error %v", offset, err)
					}
				}
			})
		}
		readers.Wait()
	})
}
