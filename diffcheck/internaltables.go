package diffcheck

import (
	"slices"
	"strings"
)

// This file tells the parts of a GeoPackage that hold nothing of their own
// (statistics, counters, indexes and the triggers that keep them) from the
// rest. A trigger is known by its text: any trigger can take a harmless name.

const (
	countsTable        = "gpkg_ogr_contents"
	insertCountTrigger = "trigger_insert_feature_count_"
	deleteCountTrigger = "trigger_delete_feature_count_"
)

// spatialIndex finds the R-tree of a table's geometry field.
func (o outline) spatialIndex(table string) (object, bool) {
	geometry, ok := o.geometries[lowerASCII(table)]
	if !ok {
		return object{}, false
	}
	index, ok := o.find(virtualObject, "rtree_"+table+"_"+geometry.Field)
	standard := "CREATE VIRTUAL TABLE " + quote(index.name) + " USING rtree(id, minx, maxx, miny, maxy)"
	return index, ok && slices.Equal(tokenize(index.sql), tokenize(standard))
}

// isInternalTable tells whether a table's rows follow from those of others.
func isInternalTable(o outline, table string) bool {
	table = lowerASCII(table)
	if strings.HasPrefix(table, "sqlite_") || table == countsTable {
		return true
	}
	for _, suffix := range []string{"_node", "_parent", "_rowid"} {
		if index, ok := strings.CutSuffix(table, suffix); ok && isSpatialIndex(o, index) {
			return true
		}
	}
	return false
}

func isSpatialIndex(o outline, name string) bool {
	// Any underscore may be the one between the table and the field.
	rest, ok := strings.CutPrefix(lowerASCII(name), "rtree_")
	for i := 0; ok && i < len(rest); i++ {
		if rest[i] != '_' {
			continue
		}
		if index, found := o.spatialIndex(rest[:i]); found && lowerASCII(index.name) == lowerASCII(name) {
			return true
		}
	}
	return false
}

// significantObjects lists what, besides tables, alters how a file behaves.
func significantObjects(o outline, layers []Layer) []object {
	standard := map[string][]tokens{}
	for i := range layers {
		standard[lowerASCII(layers[i].Name)] = standardTriggers(o, &layers[i])
	}
	return slices.DeleteFunc(slices.Clone(o.objects), func(obj object) bool {
		switch obj.kind {
		case tableObject:
			return true
		case virtualObject:
			return isSpatialIndex(o, obj.name)
		case indexObject:
			return isPlainIndex(tokenize(obj.sql))
		case triggerObject:
			sql := tokenize(obj.sql)
			return isMetadataGuard(obj.table, sql) || slices.ContainsFunc(standard[lowerASCII(obj.table)], func(body tokens) bool {
				return len(sql) > 3 && slices.Equal(sql[3:], body) // after CREATE TRIGGER name
			})
		}
		return false
	})
}

// isPlainIndex is false for an index that constrains rows or computes something.
func isPlainIndex(sql tokens) bool {
	columns, where := sql.splitList()
	return len(where) == 0 && slices.Index(sql, word("index")) == 1 && !slices.ContainsFunc(columns, func(column tokens) bool {
		return len(column) > 1 && !slices.Contains([]string{word("asc"), word("desc"), word("collate")}, column[1])
	})
}

// isMetadataGuard knows the triggers that only validate metadata. Which of
// them a file has depends on the program that wrote it.
func isMetadataGuard(table string, sql tokens) bool {
	if !slices.Contains([]string{"gpkg_tile_matrix", "gpkg_metadata", "gpkg_metadata_reference"}, lowerASCII(table)) {
		return false
	}
	body := sql[slices.Index(sql, word("begin"))+1:]
	return !slices.ContainsFunc([]string{"insert", "update", "delete", "replace"}, body.has)
}

// The index triggers of the GeoPackage standard, 1.0 to 1.4, and GDAL's counters.
var (
	indexTriggers = []string{
		`AFTER INSERT ON {table} WHEN (NEW.{geom} NOT NULL AND NOT ST_IsEmpty(NEW.{geom})) BEGIN {put} END`,
		`AFTER DELETE ON {table} WHEN OLD.{geom} NOT NULL BEGIN {drop} END`,
		`AFTER UPDATE OF {geom} ON {table} WHEN {same key} AND {has new} BEGIN {put} END`,
		`AFTER UPDATE OF {geom} ON {table} WHEN {same key} AND {no new} BEGIN {drop} END`,
		`AFTER UPDATE OF {geom} ON {table} WHEN {new key} AND {has new} BEGIN {drop} {put} END`,
		`AFTER UPDATE ON {table} WHEN {new key} AND {has new} BEGIN {drop} {put} END`,
		`AFTER UPDATE ON {table} WHEN {new key} AND {no new}
			BEGIN DELETE FROM {index} WHERE id IN (OLD.{key}, NEW.{key}); END`,
		`AFTER UPDATE OF {geom} ON {table} WHEN {same key} AND {has new} AND (OLD.{geom} NOTNULL AND NOT ST_IsEmpty(OLD.{geom}))
			BEGIN UPDATE {index} SET minx = ST_MinX(NEW.{geom}), maxx = ST_MaxX(NEW.{geom}),
			miny = ST_MinY(NEW.{geom}), maxy = ST_MaxY(NEW.{geom}) WHERE id = NEW.{key}; END`,
		`AFTER UPDATE OF {geom} ON {table} WHEN {same key} AND {has new} AND (OLD.{geom} ISNULL OR ST_IsEmpty(OLD.{geom}))
			BEGIN INSERT INTO {index} ` + indexEntry + ` END`,
	}
	countTriggers = []string{
		`AFTER INSERT ON {table} BEGIN {count} + 1 WHERE lower(table_name) = lower({name}); END`,
		`AFTER DELETE ON {table} BEGIN {count} - 1 WHERE lower(table_name) = lower({name}); END`,
		`AFTER INSERT ON {table} BEGIN {count} + 1 WHERE table_name = {name}; END`,
		`AFTER DELETE ON {table} BEGIN {count} - 1 WHERE table_name = {name}; END`,
	}
	triggerPhrases = strings.NewReplacer(
		"{same key}", "OLD.{key} = NEW.{key}",
		"{new key}", "OLD.{key} != NEW.{key}",
		"{has new}", "(NEW.{geom} NOTNULL AND NOT ST_IsEmpty(NEW.{geom}))",
		"{no new}", "(NEW.{geom} ISNULL OR ST_IsEmpty(NEW.{geom}))",
		"{put}", "INSERT OR REPLACE INTO {index} "+indexEntry,
		"{drop}", "DELETE FROM {index} WHERE id = OLD.{key};",
		"{count}", "UPDATE "+countsTable+" SET feature_count = feature_count",
	)
)

const indexEntry = `VALUES (NEW.{key}, ST_MinX(NEW.{geom}), ST_MaxX(NEW.{geom}), ST_MinY(NEW.{geom}), ST_MaxY(NEW.{geom}));`

// standardTriggers gives the text, after the name, of each standard trigger that a layer may have.
func standardTriggers(o outline, l *Layer) []tokens {
	templates := countTriggers
	names := []string{"{table}", quote(l.Name), "{name}", "'" + strings.ReplaceAll(l.Name, "'", "''") + "'"}
	if index, ok := o.spatialIndex(l.Name); ok && len(l.key()) == 1 {
		templates = slices.Concat(templates, indexTriggers)
		names = append(names, "{index}", quote(index.name), "{geom}", quote(l.Geometry.Field), "{key}", quote(l.key()[0]))
	}
	fill := strings.NewReplacer(names...)
	var bodies []tokens
	for _, template := range templates {
		bodies = append(bodies, tokenize(fill.Replace(triggerPhrases.Replace(template))))
	}
	return bodies
}
