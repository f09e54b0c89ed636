package rules

import (
	"fmt"
	"strings"
)

// fact is one change that a rule can select: of a file, or inside it.
type fact struct {
	change Change
	layer  string
	fields []string
	count  int64

	schema SchemaChange // if it is one

	mayBeEdits bool // deletes that come with inserts in a table without a key
	implied    bool // a part of the schema that comes or goes with its file
	forced     bool // a replacement of a file of which the client cannot make a diff
}

// facts lists what the push does to the file, then what it does inside it.
func (f *File) facts() (facts []fact) {
	if !f.orphan {
		forced := f.Change == Replace && f.Contents != nil && f.Contents.Obstacle != ""
		facts = []fact{{change: f.Change, count: 1, forced: forced}}
	}
	if f.Contents == nil {
		return facts
	}
	for _, s := range f.Contents.Schema {
		schema := fact{change: Schema, layer: s.Layer, count: 1, schema: s, implied: f.Contents.Whole}
		if s.Field != "" {
			schema.fields = []string{s.Field}
		}
		facts = append(facts, schema)
	}
	for _, l := range f.Contents.Layers {
		rows := func(change Change, t Tally) {
			if t.Count > 0 {
				facts = append(facts, fact{change: change, layer: l.Name, fields: t.Fields, count: t.Count})
			}
		}
		rows(Insert, l.Inserts)
		rows(Update, l.Updates)
		rows(Move, l.Moves)
		rows(Delete, l.Deletes)
		if l.Deletes.Count > 0 && l.Inserts.Count > 0 {
			facts[len(facts)-1].mayBeEdits = l.Keyless
		}
	}
	return facts
}

var pastTense = map[Change]string{Insert: "added to", Update: "edited in", Move: "moved in", Delete: "deleted from"}

// describe puts a fact about the file into words that read on from "<path>: ".
func (f *File) describe(c fact) string {
	switch c.change {
	case Add:
		return "the file was added"
	case Remove:
		return "the file was removed"
	case Diff:
		return "the file was edited"
	case Replace:
		return f.describeReplacement()
	case Schema:
		return c.schema.Text
	}
	text := fmt.Sprintf("%s %s layer %s", counted(c.count, "row"), pastTense[c.change], quote(c.layer))
	if c.change == Update && len(c.fields) > 0 {
		text += " (" + some(c.fields, ", ") + ")"
	}
	if f.orphan {
		text += " of this conflict copy, whose original is removed"
	}
	return text
}

func (f *File) describeReplacement() string {
	if f.Contents == nil {
		return "the file was changed"
	}
	if len(f.Contents.Schema) > 0 {
		return "the whole file was replaced, with a change of schema"
	}
	if f.Contents.Obstacle != "" {
		return "it arrived whole, because no diff can be made of it: " + f.Contents.Obstacle
	}
	var layers []string
	for _, l := range f.Contents.Layers {
		if l.Inserts.Count+l.Updates.Count+l.Deletes.Count > 0 {
			layers = append(layers, quote(l.Name))
		}
	}
	if len(layers) == 0 {
		return "the whole file was replaced, with the same schema and the same data"
	}
	return "the whole file was replaced, with the same schema but other data in " + some(layers, ", ")
}

func counted(n int64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// some joins the first few items, and counts the rest.
func some(items []string, separator string) string {
	const few = 4
	if len(items) <= few {
		return strings.Join(items, separator)
	}
	return fmt.Sprintf("%s%sand %d more", strings.Join(items[:few-1], separator), separator, len(items)-few+1)
}
