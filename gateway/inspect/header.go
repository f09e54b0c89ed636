package inspect

import (
	"bytes"
	"context"
	"crypto/sha1"
	"encoding/binary"
	"fmt"
	"io"

	"fieldgate/diffcheck"
	"fieldgate/gateway/core"
	"fieldgate/gateway/features"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
)

// SQLite's header counts the file's changes in two places. Whether they agree
// says if the page count beside them is to be believed, so they move together.
const (
	headerSize      = 100
	changeCounterAt = 24
	schemaCookieAt  = 40
	validForAt      = 92
)

// Touch returns a change of a file that alters no data. A database gets a new checksum, without which a
// phone pulls nothing, and an empty changeset. No other file has bytes to spare, so it stays as it is.
func Touch(ctx context.Context, store features.Store, path string, old contentdb.Content, in catalog.Version) (core.Change, error) {
	c := core.Change{Path: path, Kind: rules.Replace, Size: old.Size, Old: old, New: old}
	if !rules.IsDatabase(path) {
		return c, nil
	}
	chain, err := store.Chain(ctx, old)
	if err != nil {
		return c, err
	}
	stored, err := store.Contents.Open(ctx, chain.Layout())
	if err != nil {
		return c, err
	}
	defer stored.Close()
	database, err := features.IfReadable(ctx, stored)
	if err != nil || database == nil {
		return c, err
	}
	file := withHeader{Source: stored, header: make([]byte, headerSize)}
	if _, err := stored.ReadAt(file.header, 0); err != nil {
		return c, fmt.Errorf("read the header of %q: %w", path, err)
	}
	for _, at := range []int{changeCounterAt, validForAt} {
		// Adding the version keeps the checksum new even where a restore has brought the same bytes back.
		binary.BigEndian.PutUint32(file.header[at:], binary.BigEndian.Uint32(file.header[at:])+uint32(in))
	}
	touched, err := putPatch(ctx, store.Contents, chain, file, headerSize, []uint32{1})
	noRows := contentdb.NewRecipe(fmt.Sprintf("%x", sha1.Sum(nil)))
	c.New, c.Diff, c.Recipes = touched.Content, noRows.Content, []contentdb.Recipe{touched, noRows}
	c.Report.Kind = diffcheck.KindDiff
	return c, err
}

// withHeader is a file with other first bytes.
type withHeader struct {
	diffcheck.Source
	header []byte
}

func (f withHeader) ReadAt(p []byte, offset int64) (int, error) {
	n, err := f.Source.ReadAt(p, offset)
	if offset < int64(len(f.header)) {
		copy(p[:n], f.header[offset:])
	}
	return n, err
}

// IsCopy reports whether a database of the old content's size differs from it only by being SQLite's copy.
func IsCopy(ctx context.Context, store features.Store, u Upload) (bool, error) {
	old, err := store.Open(ctx, u.Change.Old)
	if err != nil {
		return false, err
	}
	defer old.Close()
	upload, err := store.Open(ctx, u.Bytes, u.Recipes...)
	if err != nil {
		return false, err
	}
	defer upload.Close()

	const blockSize = 64 << 10
	var blocks [2][blockSize]byte
	for at := int64(0); at < u.Bytes.Size; at += blockSize {
		length := min(blockSize, u.Bytes.Size-at)
		for i, file := range []io.ReaderAt{old, upload} {
			if _, err := io.ReadFull(io.NewSectionReader(file, at, length), blocks[i][:length]); err != nil {
				return false, fmt.Errorf("compare %q with the project's copy: %w", u.Change.Path, err)
			}
			if at == 0 {
				clearCounters(blocks[i][:headerSize])
			}
		}
		if !bytes.Equal(blocks[0][:length], blocks[1][:length]) {
			return false, nil
		}
	}
	return true, nil
}

// clearCounters blanks what a copy rewrites in a header: the counts of changes, pages and schemas, and SQLite's version.
func clearCounters(header []byte) {
	clear(header[changeCounterAt:][:8])
	clear(header[schemaCookieAt:][:4])
	clear(header[validForAt:])
}
