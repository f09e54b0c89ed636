package blob

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"strings"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(ctx context.Context, s Store, id ID, offset, length int64) ([]byte, error) {
	r, err := s.Open(ctx, id, offset, length)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return io.ReadAll(r)
}

// shrinking claims its full length when asked, and then ends after a byte.
type shrinking struct{ io.ReadSeeker }

func (s shrinking) Read(p []byte) (int, error) {
	if at, _ := s.Seek(0, io.SeekCurrent); at > 0 {
		return 0, io.EOF
	}
	return s.ReadSeeker.Read(p[:1])
}

// testStore is the contract of a Store.
func testStore(t *testing.T, s Store) {
	ctx := t.Context()
	put := func(t *testing.T, data []byte) ID {
		id := NewID()
		must(t, s.Put(ctx, id, bytes.NewReader(data), int64(len(data))))
		return id
	}
	expectMissing := func(t *testing.T, id ID) {
		t.Helper()
		for _, length := range []int64{0, 1} {
			if _, err := s.Open(ctx, id, 0, length); !errors.Is(err, ErrNotFound) {
				t.Errorf("Open: %v, want ErrNotFound", err)
			}
		}
	}

	t.Run("a blob of any size comes back", func(t *testing.T) {
		for _, size := range []int64{0, 1, 100_000, 17 << 20} { // S3 takes the last in parts
			data := make([]byte, size)
			_, _ = rand.NewChaCha8([32]byte{}).Read(data)
			if got, err := read(ctx, s, put(t, data), 0, size); err != nil || !bytes.Equal(got, data) {
				t.Errorf("read %d bytes with error %v, want the %d stored", len(got), err, size)
			}
		}
	})
	t.Run("a range ends where the blob does", func(t *testing.T) {
		id := put(t, []byte("0123456789"))
		for _, tc := range []struct {
			offset, length int64
			want           string
		}{{0, 1, "0"}, {3, 4, "3456"}, {9, 1, "9"}, {0, 0, ""}, {4, 0, ""}, {8, 5, "89"}, {10, 1, ""}, {20, 5, ""}} {
			if got, err := read(ctx, s, id, tc.offset, tc.length); err != nil || string(got) != tc.want {
				t.Errorf("%d bytes at %d: %q, %v; want %q", tc.length, tc.offset, got, err, tc.want)
			}
		}
		if _, err := s.Open(ctx, id, -1, 1); err == nil {
			t.Error("Open took a negative offset")
		}
	})
	t.Run("a put starts from the start and can be repeated", func(t *testing.T) {
		id, r := NewID(), strings.NewReader("abc")
		must(t, s.Put(ctx, id, r, 3))
		must(t, s.Put(ctx, id, r, 3))
		if got, err := read(ctx, s, id, 0, 9); err != nil || string(got) != "abc" {
			t.Errorf("read %q, %v", got, err)
		}
	})
	t.Run("a put of the wrong length leaves nothing", func(t *testing.T) {
		for _, r := range []io.ReadSeeker{strings.NewReader("ab"), strings.NewReader("abcd"), shrinking{strings.NewReader("abc")}} {
			id := NewID()
			if err := s.Put(ctx, id, r, 3); err == nil {
				t.Errorf("Put took %#v for 3 bytes", r)
			}
			expectMissing(t, id)
		}
	})
	t.Run("a cancelled put leaves nothing", func(t *testing.T) {
		cancelled, cancel := context.WithCancel(ctx)
		cancel()
		id := NewID()
		if err := s.Put(cancelled, id, strings.NewReader("abc"), 3); !errors.Is(err, context.Canceled) {
			t.Errorf("Put: %v, want context.Canceled", err)
		}
		expectMissing(t, id)
	})
	t.Run("a delete can be repeated", func(t *testing.T) {
		id := put(t, []byte("abc"))
		must(t, s.Delete(ctx, id))
		must(t, s.Delete(ctx, id))
		expectMissing(t, id)
	})
	t.Run("a malformed id is refused", func(t *testing.T) {
		for _, id := range []ID{"", "a", NewID()[:15] + "/" + NewID()[:16], NewID()[:31] + "A"} {
			_, err := s.Open(ctx, id, 0, 1)
			for _, err := range []error{err, s.Put(ctx, id, strings.NewReader(""), 0), s.Delete(ctx, id)} {
				if err == nil || !strings.Contains(err.Error(), "not a blob id") {
					t.Errorf("id %q: %v", id, err)
				}
			}
		}
	})
}
