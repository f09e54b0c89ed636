// Package blob keeps immutable objects under random names, in a folder or in
// an S3 bucket. It is part of Fieldgate and no library for other programs.
package blob

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"strings"
)

// ErrNotFound means that the store answered, and has no such blob.
var ErrNotFound = errors.New("no such blob")

// Store is a place for blobs. It is safe for concurrent use.
type Store interface {
	// Put stores all of r, from its start, which must be size bytes. The blob
	// is durable on return. A failure leaves the whole blob or none of it.
	Put(ctx context.Context, id ID, r io.ReadSeeker, size int64) error

	// Open reads length bytes from offset. Where the blob ends sooner, so does
	// the reader, with a plain io.EOF. A missing blob fails here with
	// ErrNotFound, not at the first read.
	Open(ctx context.Context, id ID, offset, length int64) (io.ReadCloser, error)

	// Delete removes a blob. A missing one is no error. It may return ErrVersionsKept.
	Delete(ctx context.Context, id ID) error
}

// ID names a blob: 32 lower-case hexadecimal digits.
type ID string

const idBytes = 16

// NewID returns a name that no other blob has.
func NewID() ID {
	var random [idBytes]byte
	rand.Read(random[:])
	return ID(hex.EncodeToString(random[:]))
}

// Valid reports whether id has the form that NewID gives, which is safe in a path.
func (id ID) Valid() bool {
	return len(id) == 2*idBytes && strings.Trim(string(id), "0123456789abcdef") == ""
}

// fixed reports whether id is one of the few, all zeros but for the last byte, whose objects are overwritten.
func (id ID) fixed() bool { return len(strings.TrimLeft(string(id), "0")) <= 2 }

// path is the blob's place below the root of either store.
func (id ID) path() (string, error) {
	if !id.Valid() {
		return "", fmt.Errorf("%q is not a blob id", id)
	}
	return string(id[:2] + "/" + id), nil
}

// rewind moves r to its start, having checked that it holds size bytes.
func rewind(r io.Seeker, size int64) error {
	end, err := r.Seek(0, io.SeekEnd)
	if err != nil {
		return err
	}
	if end != size {
		return fmt.Errorf("got %d bytes for a blob of %d", end, size)
	}
	_, err = r.Seek(0, io.SeekStart)
	return err
}

func checkRange(offset, length int64) error {
	if offset < 0 || length < 0 {
		return fmt.Errorf("cannot read %d bytes at offset %d", length, offset)
	}
	return nil
}

const probeText = "Fieldgate checks that it can write here.\n"

// probe writes, reads and removes a blob, so that a store that cannot work
// stops the start and not somebody's first push.
func probe(ctx context.Context, s Store) error {
	id, data := NewID(), []byte(probeText)
	if err := s.Put(ctx, id, bytes.NewReader(data), int64(len(data))); err != nil {
		return fmt.Errorf("write: %w", err)
	}
	r, err := s.Open(ctx, id, 0, int64(len(data)))
	if err != nil {
		return fmt.Errorf("read: %w", err)
	}
	r.Close()
	if err := s.Delete(ctx, id); err != nil && !errors.Is(err, ErrVersionsKept) {
		return fmt.Errorf("delete: %w", err)
	}
	return nil
}
