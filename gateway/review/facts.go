// Package review brings what diffcheck finds before the rules. It is part of
// the service, not a library.
package review

import (
	"fieldgate/diffcheck"
	"fieldgate/rules"
)

// Facts restates a report as the rules' input. The result is never nil, even
// where nothing changed: to the rules, nil means not inspected.
func Facts(r diffcheck.Report) *rules.Contents {
	var contents rules.Contents
	for _, s := range r.Schema {
		contents.Schema = append(contents.Schema, rules.SchemaChange{Layer: s.Layer, Field: s.Field, Text: s.String()})
	}
	for _, l := range r.Layers {
		contents.Layers = append(contents.Layers, rules.Layer{
			Name:    l.Name,
			Inserts: rules.Tally(l.Inserts),
			Updates: rules.Tally(l.Updates),
			Moves:   rules.Tally(l.Moves),
			Deletes: rules.Tally(l.Deletes),
		})
	}
	return &contents
}
