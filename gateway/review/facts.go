package review

import (
	"iter"
	"slices"

	"fieldgate/diffcheck"
	"fieldgate/diffcheck/geometry"
	"fieldgate/rules"
)

// Sides reads the rows behind a report, by layer.
type Sides struct {
	Count func(layer string) (int64, error) // before the change
	Rows  func(layer string) (iter.Seq2[diffcheck.RowChange, error], error)
}

// Facts restates a report as the rules' input. The result is never nil, even
// where nothing changed: to the rules, nil means not inspected. Without sides,
// a rule that reads rows cannot be evaluated.
func Facts(r diffcheck.Report, sides *Sides) *rules.Contents {
	contents := rules.Contents{Obstacle: r.Obstacle}
	for _, s := range r.Schema {
		contents.Schema = append(contents.Schema, rules.SchemaChange{
			Layer: s.Layer, Field: s.Field, Text: s.String(), Digest: s.Digest, Effect: effectOf(s), Geometry: s.Geometry,
		})
	}
	for _, l := range changedLayers(r) {
		layer := rules.Layer{
			Name:    l.Name,
			Keyless: l.Keyless,
			Inserts: rules.Tally(l.Inserts),
			Updates: rules.Tally(l.Updates),
			Moves:   rules.Tally(l.Moves),
			Deletes: rules.Tally(l.Deletes),
		}
		if sides != nil {
			layer.Rows, layer.Changes = func() (int64, error) { return sides.Count(l.Name) }, sides.changes(l.Name)
		}
		contents.Layers = append(contents.Layers, layer)
	}
	return &contents
}

func effectOf(s diffcheck.SchemaChange) (effect rules.Effect) {
	switch {
	case s.Kind == diffcheck.LayerAdded:
		effect = rules.AddsLayer
	case s.AddsView():
		effect = rules.AddsView
	case s.Kind == diffcheck.LayerRemoved:
		effect = rules.RemovesLayer
	case s.Kind == diffcheck.FieldRemoved:
		effect = rules.RemovesField
	case s.Kind == diffcheck.CRSChanged, s.Kind == diffcheck.GeometryChanged:
		effect = rules.Relocates
	}
	if s.Generated {
		effect |= rules.GeneratesField
	}
	if s.Rekeyed {
		effect |= rules.ChangesKey
	}
	return effect
}

// changedLayers includes those of which only the schema changed, since a condition may ask for their size too.
func changedLayers(r diffcheck.Report) []diffcheck.LayerChange {
	layers, listed := slices.Clone(r.Layers), map[string]bool{"": true}
	for _, l := range layers {
		listed[l.Name] = true
	}
	for _, s := range r.Schema {
		if !listed[s.Layer] {
			layers, listed[s.Layer] = append(layers, diffcheck.LayerChange{Name: s.Layer}), true
		}
	}
	return layers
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
