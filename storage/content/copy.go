package content

import (
	"fmt"
	"io"
)

// copiesAhead bounds the copies that read ahead, each of which holds megabytes for as long as its writer waits.
const copiesAhead = 8

// CopyTo writes a range of the file to w. After a failure w has got a true beginning of the range, and never all of it.
func (r *Reader) CopyTo(w io.Writer, offset, length int64) error {
	if offset < 0 || length < 0 || length > r.Size()-offset {
		return fmt.Errorf("%d bytes at offset %d are outside a file of %d", length, offset, r.Size())
	}
	for end := offset + length; offset < end; {
		select {
		case r.store.copying <- struct{}{}:
			defer func() { <-r.store.copying }()
			return Hash(r.ctx, w, r, offset, end-offset)
		default:
		}
		size := min(blockSize-offset%blockSize, end-offset)
		if err := r.copyBlock(w, offset, size); err != nil {
			return err
		}
		offset += size
	}
	return nil
}

// copyBlock holds one block and no more while it waits for w.
func (r *Reader) copyBlock(w io.Writer, offset, size int64) error {
	data := blocks.Get().(*block)
	defer blocks.Put(data)
	if err := readFullAt(r, data[:size], offset); err != nil {
		return err
	}
	r.dropBlocks()
	_, err := w.Write(data[:size])
	return err
}
