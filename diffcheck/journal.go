package diffcheck

import (
	"cmp"
	"context"
	"io"
	"iter"

	"fieldgate/diffcheck/changeset"
)

// journal keeps the changed rows of an apply as they pass by to be counted.
// Reading them back takes a fraction of what a second connection would.
type journal struct {
	spool  scratch
	layers map[string]*journalPart
}

// journalPart is one layer's stretch of the spool. Its entries are those of a
// changeset, except that an update has the whole old row.
type journalPart struct {
	columns    []column
	described  *Columns
	start, end int64
}

// follow starts a layer's part, and returns what takes its changes. Call finish before the next.
func (j *journal) follow(p *pair) (write func(rowChange) error, finish func() error) {
	part := &journalPart{columns: p.columns, described: p.describe(), start: j.spool.Size()}
	j.layers[p.name] = part
	out, table := changeset.NewWriter(&j.spool), &changeset.Table{Key: make([]bool, len(p.columns))}
	var before, after []any
	write = func(c rowChange) error {
		before, after = before[:0], after[:0]
		for _, value := range c.old {
			before = append(before, value)
		}
		for i, value := range c.new {
			if c.old != nil && changeset.Identical(c.old[i], value) {
				value = changeset.Undefined
			}
			after = append(after, value)
		}
		return out.Write(changeset.NewEntry(table, before, after))
	}
	return write, func() error {
		err := out.Flush()
		part.end = j.spool.Size()
		return err
	}
}

func (j *journal) rows(ctx context.Context, layer string) iter.Seq2[RowChange, error] {
	return func(yield func(RowChange, error) bool) {
		part, ok := j.layers[layer]
		if !ok {
			return
		}
		for e, err := range entriesOf(io.NewSectionReader(&j.spool, part.start, part.end-part.start)) {
			if err := cmp.Or(err, ctx.Err()); err != nil {
				yield(RowChange{}, err)
				return
			}
			if !yield(part.change(e), nil) {
				return
			}
		}
	}
}

func (part *journalPart) change(e changeset.Entry) RowChange {
	for i, value := range e.New {
		if value == changeset.Undefined {
			e.New[i] = e.Old[i]
		}
	}
	c := RowChange{Columns: part.described, Old: e.Old, New: e.New, Touched: make([]bool, len(part.columns))}
	_, c.Moved = differ(part.columns, c.Old, c.New, c.Touched)
	return c
}
