package blob

import (
	"context"

	"github.com/minio/minio-go/v7"
)

// Checksum returns the object's ETag, without reading it. That changes with the object's bytes. It cannot be
// computed from them: it is their MD5 only for an upload in one part, without SSE-KMS or SSE-C, outside a directory bucket.
func (s *S3) Checksum(ctx context.Context, id ID) (string, error) {
	path, err := id.path()
	if err != nil {
		return "", err
	}
	w := s.watch(ctx)
	defer w.stop()
	info, err := s.client.StatObject(w.ctx, s.bucket, s.prefix+path, minio.StatObjectOptions{})
	if minio.ToErrorResponse(err).Code == minio.NoSuchKey {
		return "", ErrNotFound
	}
	return info.ETag, w.explain(err)
}
