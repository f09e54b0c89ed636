package policy

import (
	"iter"
	"slices"

	"fieldgate/diffcheck"
	"fieldgate/diffcheck/geometry"
	"fieldgate/gateway/inspect"
	"fieldgate/rules"
)

// ChangedRows reads the rows behind a report, as features.Changes does.
type ChangedRows interface {
	CountBefore(layer string) (int64, error)
	Rows(layer string) iter.Seq2[diffcheck.RowChange, error]
}

// Facts restates a report as the rules' input. Rows are read only when a rule asks for them.
func Facts(r diffcheck.Report, changes ChangedRows) *rules.Contents {
	contents := inspect.Facts(r)
	for i, l := range contents.Layers {
		contents.Layers[i].Rows = func() (int64, error) { return changes.CountBefore(l.Name) }
		contents.Layers[i].Changes = func(yield func(rules.Row, error) bool) {
			restate := rowConverter()
			changes.Rows(l.Name)(func(row diffcheck.RowChange, err error) bool { return yield(restate(row), err) })
		}
	}
	return contents
}

// asInserts is how the rules take the rows of a stored layer.
func asInserts(rows iter.Seq2[diffcheck.Row, error]) iter.Seq2[rules.Row, error] {
	return func(yield func(rules.Row, error) bool) {
		restate := rowConverter()
		rows(func(row diffcheck.Row, err error) bool {
			return yield(restate(diffcheck.RowChange{Columns: row.Columns, New: row.Values}), err)
		})
	}
}

// rowConverter restates the rows of one layer for the rules, and their columns only once.
func rowConverter() func(diffcheck.RowChange) rules.Row {
	var row rules.Row
	return func(change diffcheck.RowChange) rules.Row {
		if row.Columns == nil && change.Columns != nil { // a stream's error comes without columns
			row = emptyRow(change.Columns)
		}
		row.Old, row.New, row.Touched, row.Moved = change.Old, change.New, change.Touched, change.Moved
		return row
	}
}

// emptyRow has what all rows of a layer share.
func emptyRow(c *diffcheck.Columns) rules.Row {
	row := rules.Row{OldGeometry: geometryOf(c.OldGeometry), NewGeometry: geometryOf(c.NewGeometry)}
	for i, name := range c.Names {
		column := rules.Column{Name: name, Key: slices.Contains(c.Key, i), Text: c.Text[i], Unique: c.Unique[i]}
		row.Columns = append(row.Columns, column)
	}
	for _, g := range []*diffcheck.GeometryColumn{c.OldGeometry, c.NewGeometry} {
		if g != nil {
			row.Columns[g.Index].Geometry = true
		}
	}
	for _, g := range c.Generated {
		row.Generated = append(row.Generated, rules.Column{Name: g.Name, Geometry: g.Geometry})
	}
	return row
}

func geometryOf(g *diffcheck.GeometryColumn) *rules.Geometry {
	if g == nil {
		return nil
	}
	return &rules.Geometry{Index: g.Index, CRS: g.CRS, WKT: g.WKT, Decode: geometry.Orb}
}
