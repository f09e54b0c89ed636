package changeset

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
)

// Writer writes a changeset entry by entry. Call Flush after the last one.
type Writer struct {
	out     *bufio.Writer
	table   *Table // of the last header written
	scratch []byte
}

// NewWriter returns a Writer that writes to w through a buffer.
func NewWriter(w io.Writer) *Writer {
	return &Writer{out: bufio.NewWriterSize(w, bufferSize)}
}

// Write adds e, after a header if its table differs from the last entry's. It
// refuses an entry that a Reader would refuse, and then writes none of it.
func (w *Writer) Write(e Entry) error {
	b, err := w.encode(w.scratch[:0], e)
	if err != nil {
		return fmt.Errorf("write changeset: %w", err)
	}
	w.table, w.scratch = e.Table, b
	_, err = w.out.Write(b)
	return err
}

// Flush writes what is buffered.
func (w *Writer) Flush() error { return w.out.Flush() }

func (w *Writer) encode(b []byte, e Entry) (_ []byte, err error) {
	if e.Table == nil {
		return nil, errNoTable
	}
	if !e.Op.valid() {
		return nil, fmt.Errorf("%s is not an operation", e.Op)
	}
	if w.table == nil || w.table.Name != e.Table.Name || !slices.Equal(w.table.Key, e.Table.Key) {
		b, err = appendHeader(b, e.Table)
	}
	b = append(b, byte(e.Op), 0)
	if err == nil && e.Op.hasOld() {
		b, err = appendRow(b, e.Table, e.Old)
	}
	if err == nil && e.Op.hasNew() {
		b, err = appendRow(b, e.Table, e.New)
	}
	if err != nil {
		return nil, err
	}
	return b, e.checkDefined()
}

func appendHeader(b []byte, t *Table) ([]byte, error) {
	if err := checkColumns(uint64(len(t.Key))); err != nil {
		return nil, err
	}
	if len(t.Name) > maxNameSize {
		return nil, errLongName
	}
	if strings.Contains(t.Name, "\x00") {
		return nil, fmt.Errorf("the name of table %q holds a NUL", t.Name)
	}
	b = appendVarint(append(b, tableTag), len(t.Key))
	for _, inKey := range t.Key {
		var flag byte
		if inKey {
			flag = 1
		}
		b = append(b, flag)
	}
	return append(append(b, t.Name...), 0), nil
}

func appendRow(b []byte, t *Table, row []any) ([]byte, error) {
	if len(row) != len(t.Key) {
		return nil, fmt.Errorf("a row has %d values, but table %q has %d columns", len(row), t.Name, len(t.Key))
	}
	return appendValues(b, row)
}

func appendValues(b []byte, values []any) (_ []byte, err error) {
	for i := 0; i < len(values) && err == nil; i++ {
		b, err = appendValue(b, values[i])
	}
	return b, err
}

func appendValue(b []byte, value any) ([]byte, error) {
	switch v := value.(type) {
	case undefined:
		return append(b, typeUndefined), nil
	case int64:
		return binary.BigEndian.AppendUint64(append(b, typeInteger), uint64(v)), nil
	case float64:
		return binary.BigEndian.AppendUint64(append(b, typeReal), math.Float64bits(v)), nil
	case string:
		return appendSized(append(b, typeText), v)
	case []byte:
		return appendSized(append(b, typeBlob), v)
	case nil:
		return append(b, typeNull), nil
	}
	return nil, fmt.Errorf("a value has the type %T, which SQLite does not store", value)
}

func appendSized[T string | []byte](b []byte, v T) ([]byte, error) {
	if err := checkSize(uint64(len(v))); err != nil {
		return nil, err
	}
	return append(appendVarint(b, len(v)), v...), nil
}

// appendVarint handles n < 1<<35, which the limits keep every length under.
func appendVarint(b []byte, n int) []byte {
	for shift := 28; shift > 0; shift -= 7 {
		if high := n >> shift; high != 0 {
			b = append(b, byte(high)|0x80)
		}
	}
	return append(b, byte(n)&0x7f)
}
