package blob

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/minio/minio-go/v7"
)

// S3 is a Store in a bucket of any S3-compatible service.
type S3 struct {
	client   minio.Core
	bucket   string
	prefix   string        // of every key; ends in a slash
	patience time.Duration // how long a call may go without progress
}

// Put implements Store.
func (s *S3) Put(ctx context.Context, id ID, r io.ReadSeeker, size int64) error {
	path, err := id.path()
	if err != nil {
		return err
	}
	if err := rewind(r, size); err != nil {
		return err
	}
	w := s.watch(ctx)
	defer w.stop()
	_, err = s.client.Client.PutObject(w.ctx, s.bucket, s.prefix+path, r, size, minio.PutObjectOptions{
		// By default a PUT has no checksum over TLS, and over HTTP an
		// encoding that some services refuse.
		SendContentMd5:       true,
		DisableContentSha256: true,
		Progress:             progress{w},
	})
	return w.explain(err)
}

// Open implements Store.
func (s *S3) Open(ctx context.Context, id ID, offset, length int64) (io.ReadCloser, error) {
	path, err := id.path()
	if err != nil {
		return nil, err
	}
	if err := checkRange(offset, length); err != nil {
		return nil, err
	}
	// HTTP has no empty range, so that one asks for a byte and drops it.
	var options minio.GetObjectOptions
	if err := options.SetRange(offset, offset+max(length, 1)-1); err != nil {
		return nil, err
	}
	w := s.watch(ctx)
	// Core sends the request now; Client would wait for the first read.
	body, _, _, err := s.client.GetObject(w.ctx, s.bucket, s.prefix+path, options)
	if err != nil {
		defer w.stop()
		switch minio.ToErrorResponse(err).Code {
		case minio.NoSuchKey:
			return nil, ErrNotFound
		case minio.InvalidRange:
			return http.NoBody, nil
		}
		return nil, w.explain(err)
	}
	w.pause()
	return &download{Reader: io.LimitReader(body, length), body: body, watchdog: w}, nil
}

// Delete implements Store.
func (s *S3) Delete(ctx context.Context, id ID) error {
	path, err := id.path()
	if err != nil {
		return err
	}
	w := s.watch(ctx)
	defer w.stop()
	return w.explain(s.client.RemoveObject(w.ctx, s.bucket, s.prefix+path, minio.RemoveObjectOptions{}))
}

// A watchdog ends a call that has stalled. A deadline would also end one that
// is only large.
type watchdog struct {
	ctx      context.Context
	cancel   context.CancelCauseFunc
	timer    *time.Timer
	patience time.Duration
}

func (s *S3) watch(ctx context.Context) *watchdog {
	w := &watchdog{patience: s.patience}
	w.ctx, w.cancel = context.WithCancelCause(ctx)
	w.timer = time.AfterFunc(w.patience, func() { w.cancel(fmt.Errorf("S3 made no progress for %v", w.patience)) })
	return w
}

func (w *watchdog) restart() { w.timer.Reset(w.patience) }
func (w *watchdog) pause()   { w.timer.Stop() }

func (w *watchdog) stop() {
	w.pause()
	w.cancel(nil)
}

// explain replaces the error of a call that was ended with the reason why.
func (w *watchdog) explain(err error) error {
	if err != nil && !errors.Is(err, io.EOF) && w.ctx.Err() != nil {
		return context.Cause(w.ctx)
	}
	return err
}

// progress is the reader through which minio-go reports the bytes that it sends.
type progress struct{ watchdog *watchdog }

func (p progress) Read(sent []byte) (int, error) {
	p.watchdog.restart()
	return len(sent), nil
}

// download is watched only while it waits for S3, never for its own caller.
type download struct {
	io.Reader
	body     io.Closer
	watchdog *watchdog
}

func (d *download) Read(p []byte) (int, error) {
	d.watchdog.restart()
	defer d.watchdog.pause()
	n, err := d.Reader.Read(p)
	return n, d.watchdog.explain(err)
}

func (d *download) Close() error {
	defer d.watchdog.stop()
	return d.body.Close()
}
