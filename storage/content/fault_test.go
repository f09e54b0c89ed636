package content

import (
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"testing"
	"testing/iotest"

	"fieldgate/storage/blob"
)

// harms are the things that happen to a file on a disk.
var harms = map[string]func(path string) error{
	"flip first": func(path string) error { return rewrite(path, func(b []byte) []byte { b[0] ^= 1; return b }) },
	"flip last":  func(path string) error { return rewrite(path, func(b []byte) []byte { b[len(b)-1] ^= 1; return b }) },
	"cut":        func(path string) error { return rewrite(path, func(b []byte) []byte { return b[:len(b)-1] }) },
	"empty":      func(path string) error { return os.Truncate(path, 0) },
	"remove":     os.Remove,
}

func rewrite(path string, change func([]byte) []byte) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	return os.WriteFile(path, change(data), 0o600)
}

// putSample stores a file as two base blobs and a patch.
func (f *fixture) putSample() (Layout, []byte) {
	data := noise(1, 6*blockSize)
	layout := f.putFile(data, 3*blockSize)
	copy(data[blockSize:], noise(2, blockSize))
	return f.patch(layout, data, blockSize, 2), data
}

func TestDamageInTheStoreIsNeverServed(t *testing.T) {
	onEachStore(t, func(t *testing.T, f *fixture) {
		layout, data := f.putSample()
		for name, harm := range harms {
			for i, b := range append(layout.Base, layout.Patches...) {
				good, err := os.ReadFile(f.objectPath(b))
				must(t, err)
				must(t, harm(f.objectPath(b)))
				f.restartCold()
				got, err := f.read(layout)
				if !errors.Is(err, ErrDamaged) || len(got) == len(data) || !bytes.HasPrefix(data, got) {
					t.Errorf("%s, blob %d: read %d bytes, %v; want a true beginning and ErrDamaged", name, i, len(got), err)
				}
				must(t, os.WriteFile(f.objectPath(b), good, 0o600))
				f.expect(layout, data)
			}
		}
	})
}

func TestALayoutThatDoesNotAddUpIsDamaged(t *testing.T) {
	f := newFolderFixture(t)
	good := f.putFile(noise(1, 100), 50)
	noSums := good.Base[0]
	noSums.Sums = nil
	for name, layout := range map[string]Layout{
		"a blob is left out":     {Size: 100, Base: good.Base[:1]},
		"the sums are lost":      {Size: 50, Base: []Blob{noSums}},
		"a patch is not a patch": {Size: 100, Base: good.Base, Patches: good.Base[:1]},
	} {
		if _, err := f.Open(t.Context(), layout); !errors.Is(err, ErrDamaged) {
			t.Errorf("%s: %v, want ErrDamaged", name, err)
		}
	}
}

func TestAStoreThatIsDownIsUnavailableUntilItIsBack(t *testing.T) {
	f := newCachedFixture(t, 0)
	layout, data := f.putSample()
	f.restartCold()
	f.distant.before = func() error { return io.ErrUnexpectedEOF }
	_, readErr := f.read(layout)
	_, putErr := f.Put(t.Context(), bytes.NewReader(data))
	for _, err := range []error{readErr, putErr} {
		if !errors.Is(err, ErrUnavailable) || errors.Is(err, ErrDamaged) {
			t.Errorf("got %v, want ErrUnavailable", err)
		}
	}
	f.cache.running.Wait()
	f.distant.before = func() error { return nil }
	f.expect(layout, data)
}

func TestAnUploadThatBreaksOffLeavesNothing(t *testing.T) {
	onEachStore(t, func(t *testing.T, f *fixture) {
		f.record = func(context.Context, Blob) error { t.Error("a blob was recorded"); return nil }
		for _, size := range []int{10, 2 * bufferSize} {
			// This is how the body of an HTTP request fails.
			r := io.MultiReader(bytes.NewReader(noise(1, size)), iotest.ErrReader(io.ErrUnexpectedEOF))
			if _, err := f.Put(t.Context(), r); !errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, ErrUnavailable) {
				t.Errorf("Put: %v, want the reader's error", err)
			}
		}
		if left := bytesIn(t, f.blobDir) + bytesIn(t, f.config.Dir); left != 0 {
			t.Errorf("left %d bytes", left)
		}
	})
}

func TestNoObjectIsWrittenWithoutItsRecord(t *testing.T) {
	onEachStore(t, func(t *testing.T, f *fixture) {
		refused := errors.New("the catalog is down")
		var id blob.ID
		f.record = func(_ context.Context, b Blob) error { id = b.ID; return refused }
		for _, size := range []int{10, 2 * bufferSize} {
			if _, err := f.Put(t.Context(), bytes.NewReader(noise(1, size))); !errors.Is(err, refused) {
				t.Errorf("Put: %v, want %v", err, refused)
			}
			if _, err := f.blobs.Open(t.Context(), id, 0, 1); !errors.Is(err, blob.ErrNotFound) {
				t.Errorf("Open: %v, want ErrNotFound", err)
			}
		}
	})
}

func TestCopyingStopsAtTheFirstFailure(t *testing.T) {
	f := newFolderFixture(t)
	data := noise(1, 8*bufferSize)
	r, err := f.Open(t.Context(), f.putFile(data, len(data)))
	must(t, err)
	gone, w := io.Pipe()
	gone.Close()
	if err := r.CopyTo(w, 0, r.Size()); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("to a writer that has gone: %v", err)
	}
	if err := r.CopyTo(w, 1, r.Size()); err == nil || errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("past the end: %v, want a refusal before any write", err)
	}
	if err := Hash(t.Context(), io.Discard, bytes.NewReader(data), 1, r.Size()); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("hashing past the end: %v", err)
	}
	r.Close()
	if _, err := r.ReadAt(data, 0); !errors.Is(err, fs.ErrClosed) {
		t.Errorf("after Close: %v", err)
	}
}
