package push

import (
	"context"
	"crypto/sha1"
	"encoding/binary"
	"fmt"
	"io"

	"fieldgate/diffcheck"
	"fieldgate/gateway/inspect"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/catalog/uploaddb"
	"fieldgate/storage/content"
)

// SQLite's header counts the file's changes in two places. Whether they agree
// says if the page count beside them is to be believed, so they move together.
const (
	headerSize      = 100
	changeCounterAt = 24
	validForAt      = 92
)

// touch makes the edit one that changes no data. A database gets a new checksum, without which a
// phone pulls nothing, and an empty changeset. No other file has bytes to spare, so it stays as it is.
func (s *Service) touch(ctx context.Context, e *edit, in catalog.Version) error {
	e.found = uploaddb.Inspection{Content: e.old}
	if !rules.IsDatabase(e.Path) {
		return nil
	}
	old, generation, err := s.open(ctx, e.old)
	if err != nil {
		return err
	}
	defer old.Close()
	if database, err := inspect.IfReadable(ctx, old); err != nil || database == nil {
		return err
	}
	file := reheaded{rest: old, header: make([]byte, headerSize)}
	if _, err := old.ReadAt(file.header, 0); err != nil {
		return fmt.Errorf("read the header of %q: %w", e.Path, err)
	}
	for _, at := range []int{changeCounterAt, validForAt} {
		// Adding the version keeps the checksum new even where a restore has brought the same bytes back.
		binary.BigEndian.PutUint32(file.header[at:], binary.BigEndian.Uint32(file.header[at:])+uint32(in))
	}
	checksum, err := checksumOf(ctx, file, e.old.Size, nil, 0)
	if err != nil {
		return err
	}
	patch, err := s.Contents.PutPatch(ctx, file, e.old.Size, headerSize, []uint32{1})
	if err != nil {
		return err
	}
	touched := contentdb.Recipe{
		Content: contentdb.NewContent(e.old.Size, checksum), Parent: e.old.ID, Generation: generation + 1, Blobs: []content.Blob{patch},
	}
	noRows := contentdb.Recipe{Content: contentdb.NewContent(0, fmt.Sprintf("%x", sha1.Sum(nil)))}
	e.found, e.fresh = uploaddb.Inspection{Content: touched.Content, Diff: noRows.Content}, []contentdb.Recipe{touched, noRows}
	return e.record(diffcheck.Report{Kind: diffcheck.KindDiff})
}

// reheaded is a file with other first bytes.
type reheaded struct {
	header []byte
	rest   io.ReaderAt
}

func (f reheaded) ReadAt(p []byte, offset int64) (int, error) {
	n, err := f.rest.ReadAt(p, offset)
	if offset < int64(len(f.header)) {
		copy(p[:n], f.header[offset:])
	}
	return n, err
}
