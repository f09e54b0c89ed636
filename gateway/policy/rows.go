package policy

import (
	"iter"
	"slices"

	"fieldgate/diffcheck"
	"fieldgate/diffcheck/geometry"
	"fieldgate/gateway/inspect"
	"fieldgate/rules"
)

// Sides reads the rows behind a report, by layer.
type Sides struct {
	Count func(layer string) (int64, error) // before the change
	Rows  func(layer string) (iter.Seq2[diffcheck.RowChange, error], error)
}

// Facts restates a report as the rules' input, with the rows behind it.
func Facts(r diffcheck.Report, sides *Sides) *rules.Contents {
	contents := inspect.Facts(r)
	for i, l := range contents.Layers {
		contents.Layers[i].Rows = func() (int64, error) { return sides.Count(l.Name) }
		contents.Layers[i].Changes = sides.changes(l.Name)
	}
	return contents
}

func (s *Sides) changes(layer string) iter.Seq2[rules.Row, error] {
	return func(yield func(rules.Row, error) bool) {
		rows, err := s.Rows(layer)
		if err != nil {
			yield(rules.Row{}, err)
			return
		}
		restate(rows)(yield)
	}
}

func restate(rows iter.Seq2[diffcheck.RowChange, error]) iter.Seq2[rules.Row, error] {
	return func(yield func(rules.Row, error) bool) {
		var out rules.Row
		for row, err := range rows {
			if c := row.Columns; err == nil && out.Columns == nil {
				out = rules.Row{Columns: columnsOf(c), OldGeometry: geometryOf(c.OldGeometry), NewGeometry: geometryOf(c.NewGeometry)}
				for _, g := range c.Generated {
					out.Generated = append(out.Generated, rules.Column{Name: g.Name, Geometry: g.Geometry})
				}
			}
			out.Old, out.New, out.Touched, out.Moved = row.Old, row.New, row.Touched, row.Moved
			if !yield(out, err) {
				return
			}
		}
	}
}

func geometryOf(g *diffcheck.GeometryColumn) *rules.Geometry {
	if g == nil {
		return nil
	}
	return &rules.Geometry{Index: g.Index, CRS: g.CRS, WKT: g.WKT, Decode: geometry.Orb}
}

func columnsOf(c *diffcheck.Columns) []rules.Column {
	columns := make([]rules.Column, len(c.Names))
	for i, name := range c.Names {
		columns[i] = rules.Column{Name: name, Key: slices.Contains(c.Key, i), Text: c.Text[i], Unique: c.Unique[i]}
	}
	for _, g := range []*diffcheck.GeometryColumn{c.OldGeometry, c.NewGeometry} {
		if g != nil {
			columns[g.Index].Geometry = true
		}
	}
	return columns
}
