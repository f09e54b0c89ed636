package content

import (
	"context"
	"crypto/sha1"
	"encoding/hex"
)

// VerifyBlob reads a blob from the store itself, past the cache, against its size, sums and SHA-1.
func (s *Store) VerifyBlob(ctx context.Context, b Blob) error {
	if err := b.checkRecord(); err != nil || b.Size == 0 {
		return err
	}
	body, err := s.blobs.Open(ctx, b.ID, 0, b.Size+1)
	if err != nil {
		return storeFailure(ctx, &b, err)
	}
	defer body.Close()
	buf := buffers.Get().(*buffer)
	defer buffers.Put(buf)

	sum := sha1.New()
	for offset := int64(0); offset < b.Size; offset += bufferSize {
		part := buf[:min(bufferSize, b.Size-offset)]
		if err := b.readVerified(ctx, body, part, offset); err != nil {
			return err
		}
		sum.Write(part)
	}
	switch extra, err := fill(body, buf[:1]); {
	case err != nil:
		return storeFailure(ctx, &b, err)
	case extra > 0:
		return b.damaged("is too long")
	case hex.EncodeToString(sum.Sum(nil)) != b.SHA1:
		return b.damaged("fails its SHA-1")
	}
	return nil
}
