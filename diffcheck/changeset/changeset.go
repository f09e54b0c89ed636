// Package changeset reads and writes the diffs that geodiff makes, which are in
// SQLite's session format. Both directions stream: memory grows with the largest
// row, not with the changeset.
//
// The format has no length or checksum, so a changeset that is cut between two
// entries is a valid shorter one, and no bytes at all are a valid empty one.
package changeset

import (
	"errors"
	"fmt"
)

const (
	// MaxValueSize is the most bytes that one text or blob may have. A polygon
	// of that size has 2 million vertices. Inspection holds several copies of a value at once.
	MaxValueSize = 32 << 20

	maxColumns  = 32767 // no build of SQLite allows more
	maxNameSize = 4096
)

// tableTag starts a table's header. An entry starts with its Op.
const tableTag = 'T'

// The byte that starts each value.
const (
	typeUndefined = iota
	typeInteger
	typeReal
	typeText
	typeBlob
	typeNull
)

// Op is what an entry does to its row.
type Op byte

// The operations, numbered as on the wire.
const (
	Insert Op = 0x12
	Update Op = 0x17
	Delete Op = 0x09
)

// String returns "insert", "update" or "delete".
func (op Op) String() string {
	switch op {
	case Insert:
		return "insert"
	case Update:
		return "update"
	case Delete:
		return "delete"
	}
	return fmt.Sprintf("Op(%#02x)", byte(op))
}

func (op Op) valid() bool  { return op == Insert || op == Update || op == Delete }
func (op Op) hasOld() bool { return op != Insert }
func (op Op) hasNew() bool { return op != Delete }

// Table is what a changeset says about a table. Columns go by position and have
// no names.
type Table struct {
	Name string
	Key  []bool // for each column, whether it is part of the primary key
}

// Entry is the change of one row. An insert has the whole row in New, a delete
// in Old. An update has the key and the changed columns in Old, the changed
// columns in New, and Undefined everywhere else.
//
// A value is nil (NULL), an int64, a float64, a string, a []byte or Undefined.
type Entry struct {
	Table    *Table
	Op       Op
	Old, New []any
}

// NewEntry returns the entry for a row before and after. One of the two may be empty, where the row is absent.
func NewEntry(t *Table, before, after []any) Entry {
	switch {
	case len(before) == 0:
		return Entry{Table: t, Op: Insert, New: after}
	case len(after) == 0:
		return Entry{Table: t, Op: Delete, Old: before}
	}
	return Entry{Table: t, Op: Update, Old: before, New: after}
}

// Trim turns the two whole rows of an update into its records, given which columns it changes. Other entries stay as they are.
func (e Entry) Trim(changed []bool) {
	if e.Op != Update {
		return
	}
	for i, inKey := range e.Table.Key {
		switch {
		case inKey:
			e.New[i] = Undefined
		case !changed[i]:
			e.Old[i], e.New[i] = Undefined, Undefined
		}
	}
}

// Row returns the record that has the key: New of an insert, and else Old.
func (e Entry) Row() []any {
	if e.Op == Insert {
		return e.New
	}
	return e.Old
}

type undefined bool

func (undefined) String() string { return "undefined" }

// Undefined stands for a column that an update does not mention. Any value may
// be compared with it by ==.
const Undefined undefined = false

// checkDefined reports a value that the entry needs and lacks. geodiff would
// fill the gap from the entry before, and so change another row than it says.
func (e Entry) checkDefined() error {
	if e.Op == Update {
		for i, inKey := range e.Table.Key {
			if inKey && e.Old[i] == Undefined {
				return fmt.Errorf("an update of table %q lacks its key (column %d)", e.Table.Name, i)
			}
		}
		return nil
	}
	for i, value := range e.Row() {
		if value == Undefined {
			return fmt.Errorf("a row to %s in table %q has an undefined value (column %d)", e.Op, e.Table.Name, i)
		}
	}
	return nil
}

var (
	errNoTable  = errors.New("an entry has no table header")
	errLongName = fmt.Errorf("a table's name is longer than %d bytes", maxNameSize)
)

func checkColumns(n uint64) error {
	if n == 0 || n > maxColumns {
		return fmt.Errorf("a table has %d columns, not 1 to %d", n, maxColumns)
	}
	return nil
}

func checkSize(n uint64) error {
	if n > MaxValueSize {
		return fmt.Errorf("a value of %d bytes is over the limit of %d MiB", n, MaxValueSize>>20)
	}
	return nil
}

// FormatError says that the bytes read are not a changeset.
type FormatError struct {
	Offset int64 // where the faulty header, entry or value starts
	Cause  string
}

func (e *FormatError) Error() string {
	return fmt.Sprintf("malformed changeset at byte %d: %s", e.Offset, e.Cause)
}
