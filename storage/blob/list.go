package blob

import (
	"context"
	"io/fs"
	"net/http"
	"path"
	"path/filepath"

	"github.com/minio/minio-go/v7"
)

// isStored tells a blob from any other file, and from the probe of a server that is starting or was killed.
func isStored(name string, size int64) bool {
	return ID(name).Valid() && size != int64(len(probeText))
}

// HasBlobs implements Lister.
func (f *Folder) HasBlobs(context.Context) (found bool, err error) {
	err = filepath.WalkDir(f.dir+string(filepath.Separator), func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || len(filepath.Base(filepath.Dir(name))) != 2 {
			return nil //nolint:nilerr // such as lost+found; OpenFolder has proved the blobs' own folders
		}
		info, err := entry.Info()
		found = err == nil && isStored(entry.Name(), info.Size())
		if found {
			return fs.SkipAll
		}
		return nil
	})
	return found, err
}

// HasBlobs implements Lister. Credentials that may not list the bucket find none.
func (s *S3) HasBlobs(ctx context.Context) (bool, error) {
	ctx, cancel := context.WithTimeout(ctx, s.timeout)
	defer cancel()
	for object := range s.client.ListObjectsIter(ctx, s.bucket, minio.ListObjectsOptions{Prefix: s.prefix, Recursive: true}) {
		switch name := ID(path.Base(object.Key)); {
		case minio.ToErrorResponse(object.Err).StatusCode == http.StatusForbidden:
			return false, nil
		case object.Err != nil:
			return false, object.Err
		case isStored(string(name), object.Size) && object.Key == s.prefix+string(name[:2]+"/"+name):
			return true, nil
		}
	}
	return false, ctx.Err()
}

// Lister is a Store that can tell whether it holds anything.
type Lister interface {
	HasBlobs(ctx context.Context) (bool, error)
}
