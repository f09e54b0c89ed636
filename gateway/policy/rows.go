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
			var out rules.Row
			for row, err := range changes.Rows(l.Name) {
				if err == nil && out.Columns == nil {
					out = emptyRow(row.Columns)
				}
				out.Old, out.New, out.Touched, out.Moved = row.Old, row.New, row.Touched, row.Moved
				if !yield(out, err) {
					return
				}
			}
		}
	}
	return contents
}

func storedRows(rows iter.Seq2[diffcheck.Row, error]) iter.Seq2[rules.Row, error] {
	return func(yield func(rules.Row, error) bool) {
		var out rules.Row
		for row, err := range rows {
			if err == nil && out.Columns == nil {
				out = emptyRow(row.Columns)
			}
			out.New = row.Values
			if !yield(out, err) {
				return
			}
		}
	}
}

// emptyRow has what all rows of a layer share.
func emptyRow(c *diffcheck.Columns) rules.Row {
	row := rules.Row{OldGeometry: geometryOf(c.OldGeometry), NewGeometry: geometryOf(c.NewGeometry)}
	for i, name := range c.Names {
		row.Columns = append(row.Columns, rules.Column{Name: name, Key: slices.Contains(c.Key, i), Text: c.Text[i], Unique: c.Unique[i]})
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
