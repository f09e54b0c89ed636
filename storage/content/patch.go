package content

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
)

// A patch blob is the magic, three numbers (size, keep, count of ranges), two
// for each range (offset, length), and then the bytes of the ranges. A number
// is 8 bytes, big-endian.
const (
	patchMagic      = "FGPATCH1"
	patchHeaderSize = int64(len(patchMagic)) + 3*8
	patchEntrySize  = 2 * 8
)

// PutPatch stores what turns a file's previous version into file: its size,
// and the pages that differ, numbered from 1 and ascending. Where the file has
// grown, a page that is not listed reads as zeros.
func (s *Store) PutPatch(ctx context.Context, file io.ReaderAt, size int64, pageSize int, pages []uint32) (Blob, error) {
	if size < 0 || pageSize <= 0 {
		return Blob{}, fmt.Errorf("cannot patch a file of %d bytes in pages of %d", size, pageSize)
	}
	var changed spans
	var previous uint32
	for _, page := range pages {
		start := (int64(page) - 1) * int64(pageSize)
		if page <= previous || start >= size {
			return Blob{}, fmt.Errorf("page %d is out of order or outside a file of %d bytes", page, size)
		}
		changed, previous = changed.add(start, min(start+int64(pageSize), size)), page
	}
	return s.Put(ctx, encodePatch(file, size, size, changed))
}

// Compact stores one patch with the effect of these consecutive ones, oldest first.
func (s *Store) Compact(ctx context.Context, patches []Blob) (Blob, error) {
	if len(patches) == 0 {
		return Blob{}, errors.New("no patches to compact")
	}
	chain, err := s.loadIndexes(ctx, patches)
	if err != nil {
		return Blob{}, err
	}
	flat := flatten(chain)
	var changed spans
	for _, r := range flat.runs {
		changed = changed.add(r.start, r.end)
	}
	file := s.newReader(ctx, flat)
	defer file.Close()
	return s.Put(ctx, encodePatch(file, flat.size, flat.keep, changed))
}

// spans are ascending ranges of a file.
type spans []span

type span struct{ start, end int64 }

// add appends a range, joining it to the last one where they touch.
func (s spans) add(start, end int64) spans {
	if last := len(s) - 1; last >= 0 && s[last].end == start {
		s[last].end = end
		return s
	}
	return append(s, span{start, end})
}

// encodePatch returns the bytes of a patch blob, taking the changed ones from file.
func encodePatch(file io.ReaderAt, size, keep int64, changed spans) io.Reader {
	index := appendNumbers([]byte(patchMagic), size, keep, int64(len(changed)))
	for _, s := range changed {
		index = appendNumbers(index, s.start, s.end-s.start)
	}
	return io.MultiReader(bytes.NewReader(index), &spanReader{file, changed})
}

// spanReader reads ranges of a file in turn, and uses them up.
type spanReader struct {
	file io.ReaderAt
	left spans
}

func (r *spanReader) Read(p []byte) (int, error) {
	if len(r.left) == 0 {
		return 0, io.EOF
	}
	s := &r.left[0]
	p = p[:min(int64(len(p)), s.end-s.start)]
	if err := readFullAt(r.file, p, s.start); err != nil {
		return 0, err
	}
	s.start += int64(len(p))
	if s.start == s.end {
		r.left = r.left[1:]
	}
	return len(p), nil
}

// decodePatch reads the index of the patch b, whose bytes r holds.
func decodePatch(b *Blob, r io.ReaderAt) (overlay, error) {
	malformed := b.damaged("is not a patch that this release can read")
	if b.Size < patchHeaderSize {
		return overlay{}, malformed
	}
	header := make([]byte, patchHeaderSize)
	if err := readFullAt(r, header, 0); err != nil {
		return overlay{}, err
	}
	header, known := bytes.CutPrefix(header, []byte(patchMagic))
	o, count := overlay{size: number(header, 0), keep: number(header, 1)}, number(header, 2)
	if !known || o.keep < 0 || o.keep > o.size || count < 0 || count > (b.Size-patchHeaderSize)/patchEntrySize {
		return overlay{}, malformed
	}

	entries := make([]byte, count*patchEntrySize)
	if err := readFullAt(r, entries, patchHeaderSize); err != nil {
		return overlay{}, err
	}
	o.runs = make([]run, count)
	at, end := patchHeaderSize+int64(len(entries)), int64(0)
	for i := range o.runs {
		start, length := number(entries, 2*i), number(entries, 2*i+1)
		if start < end || length <= 0 || length > o.size-start {
			return overlay{}, malformed
		}
		end = start + length
		o.runs[i] = run{start: start, end: end, blob: b, at: at}
		at += length
	}
	if at != b.Size {
		return overlay{}, malformed
	}
	return o, nil
}

func appendNumbers(data []byte, numbers ...int64) []byte {
	for _, n := range numbers {
		data = binary.BigEndian.AppendUint64(data, uint64(n))
	}
	return data
}

// number returns the i-th number in data.
func number(data []byte, i int) int64 {
	return int64(binary.BigEndian.Uint64(data[8*i:]))
}
