package content

import (
	"context"
	"fmt"
	"io"
	"sync"
)

const (
	// bufferSize is the unit of sequential work: a whole number of blocks.
	bufferSize = 8 * blockSize
	// buffersAhead is how far Hash reads ahead of its writer.
	buffersAhead = 2
)

type buffer = [bufferSize]byte

var buffers = sync.Pool{New: func() any { return new(buffer) }}

// Hash writes a range of file to h. It reads ahead meanwhile, so that it takes
// as long as the slower of the two and not as long as both. A file that ends
// within the range is an error.
func Hash(ctx context.Context, h io.Writer, file io.ReaderAt, offset, length int64) error {
	if offset < 0 || length < 0 {
		return fmt.Errorf("cannot read %d bytes at offset %d", length, offset)
	}
	type part struct {
		buf  *buffer
		size int64
		err  error
	}
	parts := make(chan part, buffersAhead)
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	go func() {
		defer close(parts)
		for end := offset + length; offset < end; {
			p := part{buf: buffers.Get().(*buffer), size: min(bufferSize-offset%bufferSize, end-offset), err: ctx.Err()}
			if p.err == nil {
				p.err = readFullAt(file, p.buf[:p.size], offset)
			}
			parts <- p
			if p.err != nil {
				return
			}
			offset += p.size
		}
	}()

	// The loop runs on after a failure, so that file is not read once we return.
	var err error
	for p := range parts {
		if err == nil {
			err = p.err
		}
		if err == nil {
			_, err = h.Write(p.buf[:p.size])
		}
		if err != nil {
			stop()
		}
		buffers.Put(p.buf)
	}
	return err
}

// readFullAt fills p or fails, and never with io.EOF.
func readFullAt(file io.ReaderAt, p []byte, offset int64) error {
	n, err := file.ReadAt(p, offset)
	if n == len(p) {
		return nil
	}
	if err == nil || err == io.EOF {
		return fmt.Errorf("the file has no byte %d: %w", offset+int64(n), io.ErrUnexpectedEOF)
	}
	return err
}

// fill reads until p is full or r ends. Unlike io.ReadFull it tells an early
// end, which is no error, from the io.ErrUnexpectedEOF of a dropped connection.
func fill(r io.Reader, p []byte) (int, error) {
	n := 0
	for n < len(p) {
		more, err := r.Read(p[n:])
		n += more
		if err == io.EOF {
			break
		}
		if err != nil {
			return n, err
		}
	}
	return n, nil
}
