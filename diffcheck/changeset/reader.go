package changeset

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"iter"
	"math"
	"slices"
)

// Most changesets are smaller than this, and a push reads or writes half a dozen.
const bufferSize = 8 << 10

// Reader reads a changeset entry by entry. It is safe on untrusted input: what
// it allocates is in proportion to the bytes that arrive, whatever they claim.
type Reader struct {
	in     *bufio.Reader
	table  *Table
	offset int64 // of the next byte
	start  int64 // of the header, entry or value being read
	err    error // the first failure; once it is set, reads give zeros
}

// NewReader returns a Reader that reads, and buffers, r.
func NewReader(r io.Reader) *Reader {
	return &Reader{in: bufio.NewReaderSize(r, bufferSize)}
}

// Next returns the next entry, whose slices the caller may keep. Entries under
// one header share their *Table. An empty blob is never a nil slice.
//
// The error is io.EOF at the end, a *FormatError for malformed input, and
// otherwise the underlying reader's. Every later call returns it again.
func (r *Reader) Next() (Entry, error) {
	for r.err == nil {
		r.start = r.offset
		tag, err := r.in.ReadByte()
		if err != nil {
			r.err = err
			break
		}
		r.offset++
		switch op := Op(tag); {
		case tag == tableTag:
			r.table = r.header()
		case !op.valid():
			r.refuse(fmt.Errorf("%#02x starts neither a table nor an entry", tag))
		case r.table == nil:
			r.refuse(errNoTable)
		default:
			if e := r.entry(op); r.err == nil {
				return e, nil
			}
		}
	}
	return Entry{}, r.err
}

// Entries yields what Next returns for a changeset, until its end. An error is the last item.
func Entries(changeset io.Reader) iter.Seq2[Entry, error] {
	return func(yield func(Entry, error) bool) {
		for r := NewReader(changeset); ; {
			e, err := r.Next()
			if err == io.EOF || !yield(e, err) || err != nil { //nolint:errorlint // a wrapped EOF is a fault, not the end
				return
			}
		}
	}
}

func (r *Reader) header() *Table {
	const what = "a table header"
	columns := r.varint(what)
	r.refuse(checkColumns(columns))
	flags := r.bytes(int(columns), what)
	key := make([]bool, len(flags))
	for i, flag := range flags {
		key[i] = flag != 0
	}
	var name []byte
	for c := r.byte(what); c != 0; c = r.byte(what) {
		name = append(name, c)
		if len(name) > maxNameSize {
			r.refuse(errLongName)
		}
	}
	return &Table{Name: string(name), Key: key}
}

func (r *Reader) entry(op Op) Entry {
	start := r.start
	e := Entry{Table: r.table, Op: op}
	r.byte("an entry") // SQLite's "indirect" flag, which geodiff ignores
	if op.hasOld() {
		e.Old = r.row()
	}
	if op.hasNew() {
		e.New = r.row()
	}
	r.start = start
	r.refuse(e.checkDefined())
	return e
}

func (r *Reader) row() []any {
	row := make([]any, len(r.table.Key))
	for i := range row {
		row[i] = r.value()
	}
	return row
}

func (r *Reader) value() any {
	r.start = r.offset
	switch kind := r.byte("a row"); kind {
	case typeUndefined:
		return Undefined
	case typeInteger:
		return int64(r.number())
	case typeReal:
		return math.Float64frombits(r.number())
	case typeText:
		const what = "a text"
		size := r.size(what)
		if size <= bufferSize {
			return string(r.borrow(size, what))
		}
		return string(r.bytes(size, what))
	case typeBlob:
		const what = "a blob"
		return r.bytes(r.size(what), what)
	case typeNull:
		return nil
	default:
		r.refuse(fmt.Errorf("%#02x is not a type of value", kind))
		return nil
	}
}

func (r *Reader) number() uint64 {
	b := r.borrow(8, "a number")
	if r.err != nil {
		return 0
	}
	return binary.BigEndian.Uint64(b)
}

func (r *Reader) size(what string) int {
	size := r.varint(what)
	r.refuse(checkSize(size))
	if r.err != nil {
		return 0
	}
	return int(size)
}

// varint reads SQLite's kind: high bits first, 7 to a byte, but 8 in a ninth.
func (r *Reader) varint(what string) uint64 {
	var n uint64
	for range 8 {
		c := r.byte(what)
		n = n<<7 | uint64(c&0x7f)
		if c < 0x80 {
			return n
		}
	}
	return n<<8 | uint64(r.byte(what))
}

// bytes returns the next n bytes in a slice of their own. It grows as they
// arrive, because n is only a claim.
func (r *Reader) bytes(n int, what string) []byte {
	b := []byte{}
	for len(b) < n && r.err == nil {
		piece := r.borrow(min(n-len(b), bufferSize), what)
		if len(b)+len(piece) > cap(b) {
			b = slices.Grow(b, min(n-len(b), len(b)+len(piece)))
		}
		b = append(b, piece...)
	}
	return b
}

// borrow returns the next n <= bufferSize bytes, valid until the next read.
func (r *Reader) borrow(n int, what string) []byte {
	if r.err != nil {
		return nil
	}
	b, err := r.in.Peek(n)
	if err != nil {
		r.readFailed(err, what)
		return nil
	}
	_, _ = r.in.Discard(n) // cannot fail: Peek has buffered them
	r.offset += int64(n)
	return b
}

func (r *Reader) byte(what string) byte {
	if r.err != nil {
		return 0
	}
	c, err := r.in.ReadByte()
	if err != nil {
		r.readFailed(err, what)
		return 0
	}
	r.offset++
	return c
}

func (r *Reader) readFailed(err error, what string) {
	if err == io.EOF { //nolint:errorlint // a wrapped one is a fault of the store, not the end
		r.refuse(errors.New("it is cut short inside " + what))
		return
	}
	r.err = err
}

// refuse records cause, if there is one and nothing failed before.
func (r *Reader) refuse(cause error) {
	if cause != nil && r.err == nil {
		r.err = &FormatError{Offset: r.start, Cause: cause.Error()}
	}
}
