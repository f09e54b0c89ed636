package project

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"fieldgate/diffcheck"
	"fieldgate/diffcheck/changeset"
	"fieldgate/gateway/access"
	"fieldgate/gateway/core"
	"fieldgate/storage/catalog"
)

// RowChange is one entry of a changeset, with the layer that names its columns.
type RowChange struct {
	changeset.Entry
	Layer diffcheck.Layer // has one field for each column
}

// EachRowChange calls visit for each entry of the changeset with which a version
// changed a file, until one call fails. It holds one entry at a time. Where the
// file came whole, the entries are the rows in which it differs from the one before.
func (s *Service) EachRowChange(ctx context.Context, actor core.Actor, ref access.ProjectRef, path string, at catalog.Version, visit func(RowChange) error) error {
	diff, err := s.OpenDiff(ctx, actor, ref, path, at)
	if core.IsProblem(err, core.NotFound) {
		return s.eachComparedRow(ctx, actor, ref, path, at, err, visit)
	} else if err != nil {
		return err
	}
	defer diff.Close()
	layers, err := s.layers(ctx, actor, ref, path, at)
	if err != nil {
		return err
	}
	for entries := changeset.NewReader(io.NewSectionReader(diff, 0, diff.Size())); ; {
		entry, err := entries.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return fmt.Errorf("read the diff of %q at %s: %w", path, at, err)
		}
		layer := layers[entry.Table.Name]
		if len(layer.Fields) != len(entry.Table.Key) {
			return fmt.Errorf("the diff of %q at %s does not fit its table %q", path, at, entry.Table.Name)
		}
		if err := visit(RowChange{Entry: entry, Layer: layer}); err != nil {
			return err
		}
	}
}

// layers returns a file's layers by name, without the generated fields, which no changeset carries.
func (s *Service) layers(ctx context.Context, actor core.Actor, ref access.ProjectRef, path string, at catalog.Version) (map[string]diffcheck.Layer, error) {
	file, err := s.OpenFile(ctx, actor, ref, path, at)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	schema, err := diffcheck.ReadSchema(ctx, file)
	if err != nil {
		return nil, fmt.Errorf("read the schema of %q at %s: %w", path, at, err)
	}
	layers := map[string]diffcheck.Layer{}
	for _, layer := range schema.Layers {
		layer.Fields = slices.DeleteFunc(layer.Fields, func(f diffcheck.Field) bool { return f.Generated })
		layers[layer.Name] = layer
	}
	return layers, nil
}
