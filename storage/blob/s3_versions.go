package blob

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/minio/minio-go/v7"
)

// ErrVersionsKept means that a blob is deleted, but a versioned bucket still has its bytes. Delete can be repeated.
var ErrVersionsKept = errors.New("the bucket keeps old versions of deleted objects")

// prunedAtOnce bounds how long a write waits for the removal of versions that have piled up.
const prunedAtOnce = 10

// version is one of an object in a versioned bucket, or a delete marker.
type version struct {
	latest bool
	remove func() error
}

// detectVersioning is for a bucket whose writes do not show it: Google's, and one where it is suspended.
// A service or credentials that cannot answer leave it to the writes.
func (s *S3) detectVersioning(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, s.timeout)
	defer cancel()
	config, err := s.client.GetBucketVersioning(ctx, s.bucket)
	s.versioned.Store(err == nil && config.Status != "")
}

// deleteVersions removes every version of an object. Where that fails, it still makes the object disappear.
func (s *S3) deleteVersions(ctx context.Context, id ID, key string) error {
	versions, kept := s.listVersions(ctx, key)
	if kept == nil {
		kept = removeVersions(versions)
	}
	if kept == nil {
		return nil
	}
	// A look first, since each plain delete adds a delete marker.
	_, err := s.Checksum(ctx, id)
	if err == nil {
		err = s.remove(ctx, key, "")
	}
	if err != nil && !errors.Is(err, ErrNotFound) {
		return err
	}
	return s.versionsKept(kept)
}

// pruneVersions removes what an overwritten object was before. The write has succeeded whatever happens here.
func (s *S3) pruneVersions(ctx context.Context, key string) {
	versions, err := s.listVersions(ctx, key)
	if err == nil {
		old := slices.DeleteFunc(versions, func(v version) bool { return v.latest })
		err = removeVersions(old[:min(len(old), prunedAtOnce)])
	}
	if err != nil && ctx.Err() == nil {
		_ = s.versionsKept(err) // which warns
	}
}

// removeVersions takes the latest last, so that a failure brings no earlier one back.
func removeVersions(versions []version) error {
	for _, latest := range []bool{false, true} {
		for _, v := range versions {
			if v.latest != latest {
				continue
			}
			if err := v.remove(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *S3) listVersions(ctx context.Context, key string) (versions []version, _ error) {
	listing, cancel := context.WithTimeout(ctx, s.timeout)
	defer cancel()
	options := minio.ListObjectsOptions{Prefix: key, Recursive: true, WithVersions: true}
	for v := range s.client.ListObjectsIter(listing, s.bucket, options) {
		switch {
		case minio.ToErrorResponse(v.Err).StatusCode != 0:
			return nil, v.Err
		case v.Err != nil, v.VersionID == "": // a list that is not in S3's form
			return s.listGenerations(ctx, key)
		case v.Key == key:
			versions = append(versions, version{v.IsLatest, func() error { return s.remove(ctx, key, v.VersionID) }})
		}
	}
	return versions, listing.Err()
}

// versionsKept explains a failure to remove versions, and warns of the first.
func (s *S3) versionsKept(cause error) error {
	err := fmt.Errorf("%w (%s: %w). Allow s3:ListBucketVersions and s3:DeleteObjectVersion, "+
		"or have a lifecycle rule expire old versions. Locked ones stay until their lock ends", ErrVersionsKept, s.bucket, cause)
	if s.log != nil && !s.warned.Swap(true) {
		s.log.Warn("deleting frees no space", "error", err)
	}
	return err
}
