package diffcheck

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"fieldgate/diffcheck/changeset"
)

// Merge joins the changesets that led from before to after, oldest first, into
// one. It proves the result by applying it to before, and comparing with after
// each row that any of them can have changed. The caller closes the result.
//
// It returns [ErrNoChangeset] if they cannot be joined or the proof fails, as
// when two rows have swapped unique values by way of a third value.
//
// Memory is in proportion to the changesets. So is time, except that it reads all of a
// changed table whose key is not its row id, and of any that a constraint can change.
func Merge(ctx context.Context, before, after Source, diffs ...Source) (*Changeset, error) {
	c := &Changeset{}
	readers := make([]io.Reader, len(diffs))
	for i, diff := range diffs {
		readers[i] = &sequentialReader{source: diff}
	}
	err := changeset.Concat(&c.bytes, readers...)
	if err == nil {
		err = c.proveMerged(ctx, before, after, diffs)
	}
	if err == nil {
		return c, nil
	}
	_ = c.Close() // the first error matters
	if errors.Is(err, changeset.ErrNoSequence) {
		return nil, noChangeset("%v", err)
	}
	return nil, err
}

func (c *Changeset) proveMerged(ctx context.Context, before, after Source, diffs []Source) error {
	result, err := Apply(ctx, before, c)
	if err != nil {
		return unproven(err)
	}
	defer result.Close()
	c.Report = result.Report

	// From the steps, and not from the merged changeset: a row that it has lost must be looked at too.
	named := map[string][][]any{}
	for _, diff := range diffs {
		for e, err := range entriesOf(diff) {
			if err != nil {
				return err
			}
			named[e.Table.Name] = append(named[e.Table.Name], e.Key())
		}
	}
	return read(ctx, result, func(got *database) error {
		return read(ctx, after, func(want *database) error {
			for i, table := range got.objects {
				if table.kind != tableObject {
					continue
				}
				if err := sameRows(got, want, table, fmt.Sprint("named", i), named[table.name]); err != nil {
					return err
				}
			}
			return nil
		})
	})
}

// sameRows compares the rows of a table that have these keys, or all if a constraint can change rows that no entry names.
func sameRows(got, want *database, table object, list string, keys [][]any) error {
	whole := followsForeignKeys(table) || len(keys) > 0 && tokenize(table.sql).has("replace")
	if !whole && len(keys) == 0 {
		return nil
	}
	layer, err := got.layer(table)
	if err != nil {
		return err
	}
	sides := [2]side{{db: got, layer: layer}, {db: want, layer: layer}}
	for i := 0; i < len(sides) && !whole; i++ {
		if err := sides[i].narrow(list, keys); err != nil {
			return err
		}
	}
	for _, err := range newPair(sides[0], sides[1]).changes() {
		if err != nil {
			return err
		}
		return noChangeset("merged, the changesets give other rows in layer %.60q", layer.Name)
	}
	return nil
}

// narrow leaves the rows that entries with these keys would find. It puts the keys in a temporary table named list.
func (s *side) narrow(list string, keys [][]any) error {
	columns := s.layer.quotedKey()
	names := strings.Join(columns, ", ")
	if err := s.db.exec("BEGIN; CREATE TEMP TABLE " + list + " (" + names + ")"); err != nil {
		return err
	}
	insert, err := s.db.prepare("INSERT INTO temp." + list + " VALUES (?" + strings.Repeat(", ?", len(columns)-1) + ")")
	if err != nil {
		return err
	}
	for _, key := range keys {
		values := make([]any, len(key))
		for i := range key {
			values[i] = valueAt(key, i)
		}
		if _, err := insert.run(values...); err != nil {
			return err
		}
	}
	// With the plus, a key is converted for the comparison as a bound parameter is.
	s.where = "(" + names + ") IN (SELECT +" + strings.Join(columns, ", +") + " FROM temp." + list + ")"
	return s.db.exec("COMMIT")
}
