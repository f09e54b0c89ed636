package diffcheck

import (
	"cmp"
	"context"
	"iter"
	"slices"
)

// RowChange is one changed row, whole: an insert (Old is nil), a delete (New is
// nil) or an update. A value is nil, an int64, a float64, a string or a []byte,
// as it is stored. The caller may keep it.
type RowChange struct {
	Columns  *Columns // shared by all rows of a stream
	Old, New []any    // parallel to Columns.Names
	Touched  []bool   // likewise: changed by an update, or not NULL in an insert or a delete
	Moved    bool     // an update that changes the geometry
}

// Columns describes the values of a layer's rows.
type Columns struct {
	// Names are the old layer's fields, then those that only the new one has. A field
	// reads as NULL on the side that lacks it. Generated fields are left out.
	Names []string
	// Text tells, for each of them, whether either side declares it as text. SQLite lets it hold a blob all the same.
	Text []bool
	// Unique tells, for each of them, whether a constraint or an index keeps it unique by itself.
	Unique []bool
	// Key has the positions of the primary key: the new layer's, if there is one.
	Key []int
	// A change of schema may rename the geometry or give it another reference system.
	OldGeometry, NewGeometry *GeometryColumn // nil where there is none
	// Generated has the fields that either side computes. Clients show values for them, which the rows lack.
	Generated []GeneratedColumn
}

// GeneratedColumn is a field whose values follow from an expression.
type GeneratedColumn struct {
	Name     string
	Geometry bool
}

// GeometryColumn says which value of a row is its geometry, and in which reference
// system. Of a field that no GeoPackage registers, only the name and type are known.
type GeometryColumn struct {
	Index int
	Geometry
}

// CompareRows yields the changes that [Compare] counts in the layer of exactly
// that name, ordered by key. Either file may be nil, and so may lack the layer.
// It reads no other layer, and no further than the caller does. An error is the last item.
func CompareRows(ctx context.Context, before, after Source, layer string) iter.Seq2[RowChange, error] {
	return func(yield func(RowChange, error) bool) {
		wanted := true
		err := readVersions(ctx, before, after, func(was, is version) error {
			p := newPair(was.side(layer), is.side(layer))
			columns := p.describe()
			return p.merge(func(c rowChange) bool {
				wanted = yield(RowChange{columns, c.old.record(), c.new.record(), slices.Clone(c.touched), c.moved}, nil)
				return wanted
			})
		})
		if err != nil && wanted {
			yield(RowChange{}, err)
		}
	}
}

// CountRows returns how many rows the layer of exactly that name has: 0 if it, or the file, is absent.
func CountRows(ctx context.Context, file Source, layer string) (count int64, err error) {
	err = readVersion(ctx, file, func(v version) error {
		if v.side(layer).layer == nil {
			return nil
		}
		return v.db.each("SELECT count(*) FROM "+v.db.qualify(layer)+" NOT INDEXED", func(r row) error {
			count, _ = r[0].(int64)
			return nil
		})
	})
	return count, err
}

func (v version) side(layer string) side {
	at := slices.IndexFunc(v.Layers, func(l Layer) bool { return l.Name == layer })
	if at < 0 {
		return side{}
	}
	return side{db: v.db, layer: &v.Layers[at]}
}

// Rows yields the changes that the Report counts in the layer of exactly that name: what
// [CompareRows] would of the base and the result. It applies nothing again, and opens
// no database. Calls may run in parallel, until Close. An error is the last item.
func (r *Result) Rows(ctx context.Context, layer string) iter.Seq2[RowChange, error] {
	return r.journal.rows(ctx, layer)
}

func (p *pair) describe() *Columns {
	columns := &Columns{OldGeometry: p.geometryOf(p.old), NewGeometry: p.geometryOf(p.new)}
	for _, c := range p.columns {
		columns.Names, columns.Text = append(columns.Names, c.name), append(columns.Text, c.text)
		columns.Unique = append(columns.Unique, p.old.isUnique(c.name) || p.new.isUnique(c.name))
	}
	if l := cmp.Or(p.new.layer, p.old.layer); l != nil {
		for _, name := range l.key() {
			columns.Key = append(columns.Key, p.columnIndex(name))
		}
	}
	for _, l := range []*Layer{p.old.layer, p.new.layer} {
		for _, f := range cmp.Or(l, &Layer{}).Fields {
			if !f.Generated {
				continue
			}
			if c := (GeneratedColumn{f.Name, l.isGeometry(f)}); !slices.Contains(columns.Generated, c) {
				columns.Generated = append(columns.Generated, c)
			}
		}
	}
	return columns
}

// geometryOf prefers the registered field to one that only has a geometry's type.
func (p *pair) geometryOf(s side) (found *GeometryColumn) {
	for _, f := range s.fields() {
		switch g := s.layer.Geometry; {
		case g != nil && lowerASCII(g.Field) == lowerASCII(f.Name):
			return &GeometryColumn{p.columnIndex(f.Name), *g}
		case found == nil && s.layer.isGeometry(f):
			found = &GeometryColumn{p.columnIndex(f.Name), Geometry{Field: f.Name, Type: f.Type}}
		}
	}
	return found
}
