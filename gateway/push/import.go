package push

import (
	"context"
	"io"

	"github.com/google/uuid"

	"fieldgate/gateway/core"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/catalog/uploaddb"
	"fieldgate/storage/catalog/versiondb"
	"fieldgate/storage/content"
)

// CommitImported adds a version of another server to a project that is at the one before
// it, with those files. Its changes are inspected like any, but not judged: it has happened.
func (s *Service) CommitImported(ctx context.Context, project catalog.ProjectID, files []versiondb.File,
	version versiondb.Commit, changes []core.Change,
) error {
	version.Size = growth(changes)
	for _, f := range files {
		version.Size += f.Content.Size
	}
	err := s.Catalog.Write(ctx, func(tx *catalog.Tx) error {
		_, err := recordVersion(tx, project, version, changes)
		return err
	})
	if err == nil {
		s.compactor.After(ctx, project, version.Version, changes)
	}
	return err
}

// ReceiveImported stores a file of such a version, and holds its blobs.
func (s *Service) ReceiveImported(ctx context.Context, author catalog.UserID, file io.Reader) (contentdb.Recipe, error) {
	var blobs []content.Blob
	checksum, err := inChunks(file, func(chunk *io.LimitedReader) error {
		blob, err := s.Contents.Put(ctx, chunk)
		if err != nil {
			return err
		}
		blobs = append(blobs, blob)
		return s.Hold(ctx, author, blob)
	})
	return contentdb.NewRecipe(checksum, blobs...), err
}

// Hold keeps the collector from a blob, as a chunk does: the rest of its version may take many hours to come.
func (s *Service) Hold(ctx context.Context, author catalog.UserID, blob content.Blob) error {
	return s.Catalog.Write(ctx, func(tx *catalog.Tx) error {
		chunk := uploaddb.Chunk{ID: uuid.NewString(), User: author, Blob: blob, Expires: tx.Now.Add(uploadLife)}
		if err := uploaddb.AddChunk(tx, chunk); err != nil {
			return err
		}
		return uploaddb.SpendChunk(tx, author, chunk.ID) // it is not the author's upload, so it is not under their cap
	})
}
