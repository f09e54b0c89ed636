package diffcheck

import (
	"cmp"
	"slices"
)

// compareMetadata finds changes in the gpkg_ tables: titles, field domains, tile
// matrices and so on. No changeset carries them, so they count as schema. It
// leaves out those that only come with one of the known changes.
func compareMetadata(was, is version, known []SchemaChange) ([]SchemaChange, error) {
	explained := map[string]bool{}
	newCRS := false
	for _, change := range known {
		switch change.Kind {
		case LayerAdded, LayerRemoved, CRSChanged, GeometryChanged:
			explained[lowerASCII(change.Layer)], newCRS = true, true
		}
	}

	digests := map[SchemaChange]string{}
	for before, after := range byName(was.metadata, is.metadata, layerName) {
		p := newPair(logicalPart(was.db, before), logicalPart(is.db, after))
		if p.name == "gpkg_spatial_ref_sys" && newCRS {
			continue
		}
		subject := p.columnIndex("table_name")
		for change, err := range p.changes() {
			if err != nil {
				return nil, err
			}
			for _, r := range []row{change.old, change.new} {
				if r == nil {
					continue
				}
				layer := ""
				if subject >= 0 {
					layer = cmp.Or(is.tableName(r.text(subject)), was.tableName(r.text(subject)))
				}
				if !explained[lowerASCII(layer)] {
					found := SchemaChange{Kind: MetadataChanged, Layer: layer, Detail: p.name}
					digests[found] = digestOf(digests[found], change.old, change.new)
				}
			}
		}
	}
	var changes []SchemaChange
	for change, digest := range digests {
		change.Digest = digest
		changes = append(changes, change)
	}
	return changes, nil
}

// tableName is empty unless the file has such a table or view.
func (v version) tableName(name string) string {
	table, _ := v.db.find(tableObject, name)
	view, _ := v.db.find(viewObject, name)
	return cmp.Or(table.name, view.name)
}

// logicalPart leaves out of a metadata table what ordinary edits and indexing alter.
func logicalPart(db *database, table *Layer) side {
	s := side{db: db, layer: table}
	switch {
	case table == nil:
	case table.Name == "gpkg_contents":
		s.layer = &Layer{Name: table.Name, Fields: slices.DeleteFunc(table.Stored(), func(f Field) bool {
			return slices.Contains([]string{"last_change", "min_x", "min_y", "max_x", "max_y"}, lowerASCII(f.Name))
		})}
	case table.Name == "gpkg_extensions" && slices.Contains(fieldNames(table.Fields), "extension_name"):
		s.where = "extension_name IS NOT 'gpkg_rtree_index'"
	}
	return s
}
