package push

import (
	"cmp"
	"context"
	"errors"

	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/catalog/uploaddb"
	"fieldgate/storage/content"
)

// assemble joins each upload's chunks, without copying, and checks the result against the
// declaration. It leaves the checksum of a large database to the inspection.
func (s *Service) assemble(ctx context.Context, p *plan) error {
	defer s.Metrics.Stage("assemble")()
	arrived, err := s.arrivedChunks(ctx, p)
	if err != nil {
		return err
	}
	var wrong faults
	for _, e := range p.edits {
		if e.change == rules.Remove {
			continue
		}
		if e.stored != "" {
			if err := s.locateStored(ctx, e); err != nil {
				return err
			}
			continue
		}
		chunks := arrived[e]
		if len(chunks) < len(e.Chunks) {
			wrong.add(e.Path, "chunk %d of %d is missing: you did not upload it, it has expired, or the server's disk was full. Sync again",
				len(chunks)+1, len(e.Chunks))
			continue
		}
		joined := join(chunks)
		if joined.Size != e.Size {
			wrong.add(e.Path, "its size was declared as %d bytes, but %d arrived%s", e.Size, joined.Size, adviceIfShort(e.Size-joined.Size))
			continue
		}
		e.upload, e.layout = contentdb.Recipe{Content: contentdb.NewContent(e.Size, e.Checksum), Blobs: joined.Base}, joined
		if e.bringsDatabase() && len(chunks) > 1 {
			e.unverified = chunks
		} else if err := s.verify(ctx, e, chunks, &wrong); err != nil {
			return err
		}
	}
	return wrong.err()
}

// verify notes a fault unless the chunks have the declared checksum.
func (s *Service) verify(ctx context.Context, e *edit, chunks []uploaddb.Chunk, wrong *faults) error {
	checksum, err := s.checksumOfChunks(ctx, chunks, e.layout)
	if err == nil && checksum != e.Checksum {
		wrong.add(e.Path, "its checksum was declared as %s, but what arrived has %s. Sync again", e.Checksum, checksum)
	}
	return err
}

// whileVerifying runs work beside the hashing of a large database, since each reads all of it on one core.
// If the checksum is wrong, nothing that work has found is left in the edit.
func (s *Service) whileVerifying(ctx context.Context, e *edit, work func() error) error {
	if e.unverified == nil {
		return work()
	}
	var wrong faults
	verified := make(chan error)
	go func() { verified <- s.verify(ctx, e, e.unverified, &wrong) }()
	err := work()
	if failure := <-verified; failure != nil || len(wrong) > 0 {
		e.found, e.fresh = uploaddb.Inspection{}, nil
		return cmp.Or[error](failure, &InvalidError{Faults: wrong, garbled: true})
	}
	return err
}

// locateStored lets a content that the project has had stand in for an upload. It
// keeps its id and its place in its chain, so the next diff is a patch on it as on any other.
func (s *Service) locateStored(ctx context.Context, e *edit) error {
	e.upload.Content = contentdb.Content{ID: e.stored, Size: e.Size, Checksum: e.Checksum}
	if !e.bringsDatabase() {
		return nil // nothing will read it
	}
	chain, err := s.chain(ctx, e.upload.Content)
	e.layout = chain.Layout()
	return err
}

// adviceIfShort knows that the Python client names equal chunks of one file only once, on every try.
func adviceIfShort(missing int64) string {
	if missing <= 0 || missing%MaxChunkSize != 0 {
		return ""
	}
	return ". Some clients leave out parts of a file that repeat, as in a blank raster. Save it compressed and sync again"
}

// arrivedChunks returns each upload's chunks, up to the first that is missing.
func (s *Service) arrivedChunks(ctx context.Context, p *plan) (map[*edit][]uploaddb.Chunk, error) {
	arrived := map[*edit][]uploaddb.Chunk{}
	return arrived, s.Catalog.Read(ctx, func(tx *catalog.Tx) error {
		for _, e := range p.edits {
			for _, id := range e.Chunks {
				chunk, err := uploaddb.GetChunk(tx, p.actor.ID, id)
				if err != nil && !errors.Is(err, catalog.ErrNotFound) {
					return err
				}
				if !chunk.Arrived() {
					break
				}
				arrived[e] = append(arrived[e], chunk)
			}
		}
		return nil
	})
}

func join(chunks []uploaddb.Chunk) (joined content.Layout) {
	for _, chunk := range chunks {
		joined.Base = append(joined.Base, chunk.Blob)
		joined.Size += chunk.Blob.Size
	}
	return joined
}

// checksumOfChunks reads only the bytes that were not hashed as they arrived.
func (s *Service) checksumOfChunks(ctx context.Context, chunks []uploaddb.Chunk, joined content.Layout) (string, error) {
	if len(chunks) == 1 {
		return chunks[0].Blob.SHA1, nil
	}
	file, err := s.Contents.Open(ctx, joined)
	if err != nil {
		return "", err
	}
	defer file.Close()
	state, done := hashedPrefix(chunks)
	return checksumOf(ctx, file, joined.Size, state, done)
}
