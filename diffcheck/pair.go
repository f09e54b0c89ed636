package diffcheck

import (
	"iter"
	"slices"
	"strings"

	"fieldgate/diffcheck/changeset"
)

// side is one version of a layer, or some of its rows.
type side struct {
	db    *database
	layer *Layer // nil where the layer does not exist
	where string // an SQL condition, or empty for all rows
}

func (s side) fields() []Field {
	if s.layer == nil {
		return nil
	}
	return s.layer.Stored()
}

// column is a field of either side. On a side that lacks it, it reads as NULL.
type column struct {
	name         string
	inOld, inNew bool
	geometry     bool
	dateTime     bool
	text         bool
}

// pair is the old and the new version of a layer. Both Apply and Compare get
// their facts from its stream of changes.
type pair struct {
	name     string
	keyless  bool
	old, new side
	columns  []column
	match    []int // the columns that identify a row; none if the sides cannot be matched
}

// rowChange is an insert (no old), a delete (no new) or an update. Its slices
// run parallel to the pair's columns, and last until the next change.
type rowChange struct {
	old, new row
	touched  []bool
	moved    bool
}

func newPair(before, after side) *pair {
	p := &pair{old: before, new: after}
	var keys [][]string
	for i, s := range []side{before, after} {
		if s.layer == nil {
			continue
		}
		key := s.layer.key()
		slices.Sort(key)
		keys = append(keys, key)
		p.name, p.keyless = s.layer.Name, p.keyless || len(key) == 0
		for _, f := range s.fields() {
			at := p.columnIndex(f.Name)
			if at < 0 {
				at, p.columns = len(p.columns), append(p.columns, column{name: f.Name, dateTime: true})
			}
			c := &p.columns[at]
			c.inOld, c.inNew = c.inOld || i == 0, i == 1
			c.geometry = c.geometry || s.layer.isGeometry(f)
			c.text = c.text || f.isText()
			c.dateTime = c.dateTime && f.isDateTime()
		}
	}
	if len(keys) == 2 && slices.Equal(keys[0], keys[1]) {
		for i, c := range p.columns {
			if c.inOld && c.inNew && (p.keyless || slices.Contains(keys[0], c.name)) {
				p.match = append(p.match, i)
			}
		}
	}
	return p
}

func (p *pair) columnIndex(name string) int {
	return slices.IndexFunc(p.columns, func(c column) bool { return c.name == name })
}

// changes merges the rows of both sides in key order, and yields where they differ.
func (p *pair) changes() iter.Seq2[rowChange, error] {
	return func(yield func(rowChange, error) bool) {
		if err := p.merge(func(c rowChange) bool { return yield(c, nil) }); err != nil {
			yield(rowChange{}, err)
		}
	}
}

func (p *pair) merge(yield func(rowChange) bool) error {
	olds, err := p.open(p.old, func(c column) bool { return c.inOld })
	if err != nil {
		return err
	}
	defer olds.close()
	news, err := p.open(p.new, func(c column) bool { return c.inNew })
	if err != nil {
		return err
	}
	defer news.close()

	touched := make([]bool, len(p.columns))
	for order := 0; ; {
		if order <= 0 {
			err = olds.advance()
		}
		if order >= 0 && err == nil {
			err = news.advance()
		}
		if err != nil || olds.row == nil && news.row == nil {
			return err
		}
		change := rowChange{touched: touched}
		order = p.order(olds.row, news.row)
		if order <= 0 {
			change.old = olds.row
		}
		if order >= 0 {
			change.new = news.row
		}
		differs, moved := differ(p.columns, change.old, change.new, touched)
		change.moved = moved
		if differs && !yield(change) {
			return nil
		}
	}
}

// selectFrom starts a query for the pair's columns in one side.
func (p *pair) selectFrom(s side, has func(column) bool) string {
	values := make([]string, len(p.columns))
	for i, c := range p.columns {
		values[i] = "NULL"
		if has(c) {
			values[i] = "+" + quote(c.name) // the plus keeps the driver from converting dates
		}
	}
	return "SELECT " + strings.Join(values, ", ") + " FROM " + s.db.qualify(s.layer.Name)
}

func (p *pair) open(s side, has func(column) bool) (*cursor, error) {
	if s.layer == nil {
		return &cursor{}, nil
	}
	query := p.selectFrom(s, has) + " NOT INDEXED" // an index that is out of step with its table could hide rows
	if s.where != "" {
		query += " WHERE " + s.where
	}
	separator := " ORDER BY "
	for _, i := range p.match {
		query += separator + quote(p.columns[i].name) + " COLLATE " + s.db.byteOrder
		separator = ", "
	}
	return s.db.query(query)
}

// order is negative if the old row comes first, and zero if the rows match. A nil row comes last.
func (p *pair) order(before, after row) int {
	switch {
	case before == nil:
		return 1
	case after == nil || len(p.match) == 0:
		return -1
	}
	for _, i := range p.match {
		if order := compareValues(before[i], after[i]); order != 0 {
			return order
		}
	}
	return 0
}

// differ fills in what a change touches, and tells whether it is a change at all, and a move.
func differ[Row ~[]Value, Value any](columns []column, before, after Row, touched []bool) (differs, moved bool) {
	differs = before == nil || after == nil
	for i, c := range columns {
		switch {
		case before == nil:
			touched[i] = any(after[i]) != nil
		case after == nil:
			touched[i] = any(before[i]) != nil
		default:
			same := changeset.Identical(before[i], after[i]) || c.dateTime && sameInstant(before[i], after[i])
			touched[i] = !same
			differs = differs || !same
			moved = moved || !same && c.geometry
		}
	}
	return differs, moved
}
