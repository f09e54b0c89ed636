package features

import (
	"iter"

	"fieldgate/diffcheck"
	"fieldgate/storage/catalog/contentdb"
)

// Changes is how two versions of a database differ. Either is zero where the file is absent.
type Changes struct {
	Old, New contentdb.Content
	Diff     contentdb.Content // leads from Old to New, and spares comparing whole layers; may be zero
	Applied  *diffcheck.Result // that diff on Old, if the caller still has it open

	reader *Reader
}

// Between returns the changes from one content to another, by that diff unless it is zero.
func (r *Reader) Between(before, after, diff contentdb.Content) *Changes {
	return &Changes{Old: before, New: after, Diff: diff, reader: r}
}

// Report compares the two files whole.
func (c *Changes) Report() (diffcheck.Report, error) {
	before, after, err := c.both()
	if err != nil {
		return diffcheck.Report{}, err
	}
	return diffcheck.Compare(c.reader.ctx, before, after)
}

// CountBefore returns how many rows a layer had.
func (c *Changes) CountBefore(layer string) (int64, error) {
	before, err := c.before()
	if err != nil {
		return 0, err
	}
	return diffcheck.CountRows(c.reader.ctx, before, layer)
}

// Rows yields the changed rows of a layer. An error is the last item.
func (c *Changes) Rows(layer string) iter.Seq2[diffcheck.RowChange, error] {
	if c.Diff.ID != "" {
		if err := c.apply(); err != nil {
			return failed[diffcheck.RowChange](err)
		}
		return c.Applied.Rows(c.reader.ctx, layer)
	}
	before, after, err := c.both()
	if err != nil {
		return failed[diffcheck.RowChange](err)
	}
	return diffcheck.CompareRows(c.reader.ctx, before, after, layer)
}

func (c *Changes) before() (diffcheck.Source, error) {
	if c.Diff.ID != "" { // that it applied is proof enough
		return c.reader.Database(c.Old).Source()
	}
	return c.reader.Database(c.Old).Readable()
}

func (c *Changes) both() (before, after diffcheck.Source, err error) {
	before, err = c.before()
	if err != nil {
		return nil, nil, err
	}
	c.reader.BeforeScan(c.New)
	after, err = c.reader.Database(c.New).Source()
	return before, after, err
}

func (c *Changes) apply() error {
	r := c.reader
	r.BeforeScan(c.Diff)
	if c.Applied != nil {
		return nil
	}
	before, err := c.before()
	if err != nil {
		return err
	}
	diff, err := r.store.Open(r.ctx, c.Diff, r.fresh...)
	if err != nil {
		return err
	}
	defer diff.Close()
	c.Applied, err = diffcheck.Apply(r.ctx, before, diff)
	if err == nil {
		r.opened = append(r.opened, c.Applied)
	}
	return err
}
