package gateway

import (
	"context"
	"errors"
	"fmt"
	"io"

	"fieldgate/storage/blob"
	"fieldgate/storage/content"
)

// blamedStore marks a store's failures with content.ErrUnavailable, as a
// content.Store does, so that the metrics count those of the jobs too.
type blamedStore struct{ store blob.Store }

func (s blamedStore) Put(ctx context.Context, id blob.ID, r io.ReadSeeker, size int64) error {
	return blame(s.store.Put(ctx, id, r, size))
}

func (s blamedStore) Open(ctx context.Context, id blob.ID, offset, length int64) (io.ReadCloser, error) {
	body, err := s.store.Open(ctx, id, offset, length)
	if err != nil {
		return nil, blame(err)
	}
	return blamedBody{body}, nil
}

func (s blamedStore) Delete(ctx context.Context, id blob.ID) error {
	return blame(s.store.Delete(ctx, id))
}

type blamedBody struct{ io.ReadCloser }

func (b blamedBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	if err == io.EOF {
		return n, err
	}
	return n, blame(err)
}

func blame(err error) error {
	if err == nil || errors.Is(err, blob.ErrNotFound) || errors.Is(err, context.Canceled) {
		return err
	}
	return fmt.Errorf("%w: %w", content.ErrUnavailable, err)
}
