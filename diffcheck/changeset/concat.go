package changeset

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
)

// ErrNoSequence says that some changesets cannot be joined row by row. It comes wrapped, with the reason.
var ErrNoSequence = errors.New("the changesets do not follow from each other")

// Concat writes one changeset with the net effect of several, given oldest first. Tables and
// rows keep the order of their first mention. Values are equal only by type and bytes.
//
// It returns [ErrNoSequence] for a row that is inserted while it exists, changed after its
// deletion, or given another key, and for a table that changes its shape. Unlike the rest of
// the package, it holds all the rows in memory. Changesets that apply one by one may not
// apply joined: the steps between can be what gets them past a constraint.
func Concat(w io.Writer, changesets ...io.Reader) error {
	var tables []*netTable
	byName := map[string]*netTable{}
	for _, changeset := range changesets {
		for e, err := range Entries(changeset) {
			if err != nil {
				return err
			}
			table := byName[e.Table.Name]
			if table == nil {
				table = &netTable{Table: e.Table, byKey: map[string]int{}}
				byName[table.Name], tables = table, append(tables, table)
			}
			if err := table.add(e); err != nil {
				return err
			}
		}
	}
	out := NewWriter(w)
	for _, table := range tables {
		for _, row := range table.rows {
			if e, changed := row.entry(table.Table); changed {
				if err := out.Write(e); err != nil {
					return err
				}
			}
		}
	}
	return out.Flush()
}

type netTable struct {
	*Table
	rows  []netRow
	byKey map[string]int
}

// netRow is a row before the first changeset and after the latest. A side is
// nil where the row is absent, and has Undefined for what no entry has told.
type netRow struct{ before, after []any }

func (t *netTable) add(e Entry) error {
	if !slices.Equal(t.Key, e.Table.Key) {
		return fmt.Errorf("%w: table %.60q changes its columns", ErrNoSequence, t.Name)
	}
	key, err := appendValues(nil, e.Key())
	if err != nil {
		return err
	}
	at, known := t.byKey[string(key)]
	if !known {
		var row netRow
		if e.Op != Insert {
			row.before = slices.Repeat([]any{Undefined}, len(t.Key))
			row.after = slices.Clone(row.before)
		}
		at, t.rows = len(t.rows), append(t.rows, row)
		t.byKey[string(key)] = at
	}
	row := &t.rows[at]
	if exists := row.after != nil; exists == (e.Op == Insert) {
		return fmt.Errorf("%w: a row of table %.60q is in no state for its %s", ErrNoSequence, t.Name, e.Op)
	}
	row.learn(e.Old)
	if e.Op != Update {
		row.after = e.New
		return nil
	}
	for i, value := range e.New {
		if value == Undefined {
			continue
		}
		if t.Key[i] && !Identical(value, e.Old[i]) {
			return fmt.Errorf("%w: an update of table %.60q changes a key", ErrNoSequence, t.Name)
		}
		row.after[i] = value
	}
	return nil
}

// learn takes from an entry's old values those of the columns that nothing has changed so far.
func (r *netRow) learn(old []any) {
	for i, value := range old {
		if r.after[i] == Undefined {
			r.before[i], r.after[i] = value, value
		}
	}
}

func (r *netRow) entry(t *Table) (e Entry, changed bool) {
	e = NewEntry(t, r.before, r.after)
	if e.Op != Update {
		return e, e.Row() != nil
	}
	for i, inKey := range t.Key {
		switch {
		case inKey:
			e.New[i] = Undefined
		case Identical(e.Old[i], e.New[i]):
			e.Old[i], e.New[i] = Undefined, Undefined
		default:
			changed = true
		}
	}
	return e, changed
}

// Key returns the values of the row's primary key, in the order of the columns.
func (e Entry) Key() (key []any) {
	for i, inKey := range e.Table.Key {
		if inKey {
			key = append(key, e.Row()[i])
		}
	}
	return key
}

// Identical compares two values by type and bytes. It tells apart what SQL calls equal, such as 1 and 1.0.
func Identical(a, b any) bool {
	if x, isBlob := a.([]byte); isBlob {
		y, isBlob := b.([]byte)
		return isBlob && bytes.Equal(x, y)
	}
	return a == b
}
