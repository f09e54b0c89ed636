package project

import (
	"context"
	"errors"
	"slices"

	"fieldgate/diffcheck"
	"fieldgate/diffcheck/changeset"
	"fieldgate/gateway/access"
	"fieldgate/gateway/core"
	"fieldgate/storage/catalog"
)

// eachComparedRow is EachRowChange for a database that a version replaced whole. It returns noDiff for any other path.
func (s *Service) eachComparedRow(ctx context.Context, actor core.Actor, ref access.ProjectRef, path string, at catalog.Version,
	noDiff error, visit func(RowChange) error,
) error {
	version, err := s.Version(ctx, actor, ref, at)
	if err != nil {
		return err
	}
	i := slices.IndexFunc(version.Changes, func(c Change) bool { return c.Path == path && c.Report.Kind != "" })
	if i < 0 {
		return noDiff
	}
	edit, err := s.OpenEdit(ctx, actor, ref, version.Changes[i].File)
	if err != nil {
		return err
	}
	defer edit.Close()
	err = edit.eachEntry(ctx, version.Changes[i].Report.Layers, visit)
	if damage, ok := errors.AsType[*diffcheck.InvalidError](err); ok { // an import keeps damaged files
		return core.NewProblem(core.NotFound, "The rows of %q cannot be compared with the version before: %v.", path, damage)
	}
	return err
}

func (e *Edit) eachEntry(ctx context.Context, changed []diffcheck.LayerChange, visit func(RowChange) error) error {
	var layers []diffcheck.Layer // the new ones first
	for _, file := range []diffcheck.Source{e.after, e.before} {
		schema, err := diffcheck.ReadSchema(ctx, file)
		if err != nil {
			return err
		}
		layers = append(layers, schema.Layers...)
	}
	for _, l := range changed {
		var out RowChange
		for row, err := range e.Rows(ctx, l.Name) {
			if err != nil {
				return err
			}
			if out.Table == nil {
				out.Layer, out.Table = joinedLayer(l.Name, layers, row.Columns)
			}
			out.Entry = entryOf(out.Table, row)
			if err := visit(out); err != nil {
				return err
			}
		}
	}
	return nil
}

// joinedLayer has a field for each column, as the first of the layers of that name which has it declares it.
func joinedLayer(name string, layers []diffcheck.Layer, columns *diffcheck.Columns) (diffcheck.Layer, *changeset.Table) {
	joined, fields := diffcheck.Layer{Name: name}, map[string]diffcheck.Field{}
	for _, l := range slices.Backward(layers) {
		if l.Name != name {
			continue
		}
		joined.Geometry = l.Geometry
		for _, f := range l.Fields {
			fields[f.Name] = f
		}
	}
	table := &changeset.Table{Name: name}
	for i, column := range columns.Names {
		joined.Fields, table.Key = append(joined.Fields, fields[column]), append(table.Key, slices.Contains(columns.Key, i))
	}
	return joined, table
}

// entryOf leaves out of an update what a changeset does: all but the key and the values that changed.
func entryOf(table *changeset.Table, row diffcheck.RowChange) changeset.Entry {
	entry := changeset.Entry{Table: table, Op: changeset.Update, Old: row.Old, New: row.New}
	switch {
	case row.Old == nil:
		entry.Op = changeset.Insert
	case row.New == nil:
		entry.Op = changeset.Delete
	default:
		entry.Trim(row.Touched)
	}
	return entry
}
