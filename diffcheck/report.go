package diffcheck

import "slices"

// Kind sums up a [Report].
type Kind string

// The kinds of report.
const (
	KindDiff   Kind = "diff"   // a changeset that applies, even if it changes nothing
	KindData   Kind = "data"   // two files with one schema and other rows
	KindSame   Kind = "same"   // two files with the same logical content
	KindSchema Kind = "schema" // two files with different schemas, and maybe other rows
)

// Report says what changed. It is plain data, in an order that depends only on the input.
type Report struct {
	Kind   Kind           `json:"kind"`
	Layers []LayerChange  `json:"layers,omitempty"` // those with changed rows, by name
	Schema []SchemaChange `json:"schema,omitempty"` // by layer, then field
	// Obstacle is for the caller to fill in: why the sender of a whole file could not have sent a diff.
	Obstacle string `json:"obstacle,omitempty"`
}

// LayerChange counts a layer's changed rows. Rows are matched by primary key,
// so a row whose key changed is a delete and an insert.
type LayerChange struct {
	Name string `json:"name"`
	// Keyless is set for a table with no primary key, which no changeset can carry.
	// Its rows are matched by all their values.
	Keyless bool  `json:"keyless,omitempty"`
	Inserts Tally `json:"inserts,omitzero"`
	Updates Tally `json:"updates,omitzero"`
	Moves   Tally `json:"moves,omitzero"` // the updates that change the geometry
	Deletes Tally `json:"deletes,omitzero"`
}

// Tally counts rows, and names the fields that any of them touches: those that
// an update changes, and those that are not NULL in an insert or a delete.
type Tally struct {
	Count  int64    `json:"count"`
	Fields []string `json:"fields,omitempty"` // sorted
}

// counter builds a Tally.
type counter struct {
	rows    int64
	touched []bool
}

func (c *counter) add(change rowChange) {
	c.rows++
	if c.touched == nil {
		c.touched = make([]bool, len(change.touched))
	}
	for i, touched := range change.touched {
		c.touched[i] = c.touched[i] || touched
	}
}

func (c *counter) tally(columns []column) Tally {
	t := Tally{Count: c.rows}
	for i, touched := range c.touched {
		if touched {
			t.Fields = append(t.Fields, columns[i].name)
		}
	}
	slices.Sort(t.Fields)
	return t
}

// addLayer counts the changes of a pair, and adds the layer if it has any.
// Each of also sees each change too.
func (r *Report) addLayer(p *pair, also ...func(rowChange) error) error {
	var inserts, updates, moves, deletes counter
	for change, err := range p.changes() {
		if err != nil {
			return err
		}
		for _, see := range also {
			if err := see(change); err != nil {
				return err
			}
		}
		switch {
		case change.old == nil:
			inserts.add(change)
		case change.new == nil:
			deletes.add(change)
		default:
			updates.add(change)
			if change.moved {
				moves.add(change)
			}
		}
	}
	if inserts.rows+updates.rows+deletes.rows > 0 {
		r.Layers = append(r.Layers, LayerChange{
			Name: p.name, Keyless: p.keyless,
			Inserts: inserts.tally(p.columns), Updates: updates.tally(p.columns),
			Moves: moves.tally(p.columns), Deletes: deletes.tally(p.columns),
		})
	}
	return nil
}
