package inspect

import (
	"slices"

	"fieldgate/diffcheck"
	"fieldgate/rules"
)

// Facts restates a report as the rules' input. The result is never nil, even
// where nothing changed: to the rules, nil means not inspected. It has no rows,
// so a rule that reads them cannot be evaluated on it.
func Facts(r diffcheck.Report) *rules.Contents {
	contents := rules.Contents{Obstacle: r.Obstacle}
	for _, s := range r.Schema {
		contents.Schema = append(contents.Schema, rules.SchemaChange{
			Layer: s.Layer, Field: s.Field, Text: s.String(), Digest: s.Digest, Effect: effectOf(s), Geometry: s.Geometry,
		})
	}
	for _, l := range changedLayers(r) {
		contents.Layers = append(contents.Layers, rules.Layer{
			Name:    l.Name,
			Keyless: l.Keyless,
			Inserts: rules.Tally(l.Inserts),
			Updates: rules.Tally(l.Updates),
			Moves:   rules.Tally(l.Moves),
			Deletes: rules.Tally(l.Deletes),
		})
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
