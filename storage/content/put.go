package content

import (
	"bytes"
	"context"
	"crypto/sha1"
	"encoding/hex"
	"fmt"
	"io"

	"fieldgate/storage/blob"
)

// Put stores all of r as one blob, which is durable on return. If r fails,
// its error is returned as it is, and nothing has been recorded or stored.
func (s *Store) Put(ctx context.Context, r io.Reader) (Blob, error) {
	buf := buffers.Get().(*buffer)
	defer buffers.Put(buf)

	b := Blob{ID: blob.NewID(), Sums: []byte{}}
	digest := sha1.New()
	var data []byte       // the last read: all of a small blob
	var draft *blob.Draft // all of a large one
	for more := true; more; {
		if err := ctx.Err(); err != nil {
			return Blob{}, err
		}
		n, err := fill(r, buf[:])
		if err != nil {
			return Blob{}, err
		}
		data, more = buf[:n], n == len(buf)
		b.Size += int64(n)
		b.Sums = appendSums(b.Sums, data)
		digest.Write(data)

		if more && draft == nil {
			if draft, err = s.spool.Create(); err != nil {
				return Blob{}, storeFailure(ctx, &b, err)
			}
			defer draft.Discard()
		}
		if draft != nil {
			if _, err := draft.Write(data); err != nil {
				return Blob{}, storeFailure(ctx, &b, err)
			}
		}
	}
	b.SHA1 = hex.EncodeToString(digest.Sum(nil))

	err := s.record(ctx, b)
	if err != nil {
		return Blob{}, fmt.Errorf("record blob %s: %w", b.ID, err)
	}
	if draft == nil {
		err = s.putSmall(ctx, &b, data)
	} else {
		err = s.putDraft(ctx, &b, draft)
	}
	if err != nil {
		return Blob{}, storeFailure(ctx, &b, err)
	}
	return b, nil
}

func (s *Store) putSmall(ctx context.Context, b *Blob, data []byte) error {
	if s.folder != nil {
		return s.folder.Put(ctx, b.ID, bytes.NewReader(data), b.Size)
	}
	// After a failure an HTTP transport may still be reading, so it gets bytes of its own.
	if err := s.blobs.Put(ctx, b.ID, bytes.NewReader(bytes.Clone(data)), b.Size); err != nil {
		return err
	}
	s.cache.write(b, data)
	return nil
}

func (s *Store) putDraft(ctx context.Context, b *Blob, draft *blob.Draft) error {
	if s.folder != nil {
		return s.folder.Adopt(ctx, b.ID, draft)
	}
	if err := s.blobs.Put(ctx, b.ID, io.NewSectionReader(draft, 0, b.Size), b.Size); err != nil {
		return err
	}
	s.cache.adopt(b, draft)
	return nil
}
