package diffcheck

import (
	"slices"
	"strings"

	"fieldgate/diffcheck/geometry"
)

// A file's definitions may name functions and collations that only the program which made it has.
// Reading needs none of them, so it gets stand-ins. Writing gets none, lest it store a wrong
// value or disorder an index: a changeset that needs one is refused.

// standInCollations lets a connection open tables and indexes with unknown collations.
// Rows are sorted and compared by their bytes, whatever a field's collation is.
func (db *database) standInCollations() error {
	for _, obj := range db.objects {
		if obj.kind != tableObject && obj.kind != indexObject || !strings.Contains(lowerASCII(obj.sql), "collate") {
			continue
		}
		for _, name := range tokenize(obj.sql).unknownCollations() {
			if err := db.sqlite.RegisterCollation(name, strings.Compare); err != nil {
				return err
			}
		}
	}
	return nil
}

// standInFunctions makes the unknown functions of generated fields return NULL, since SQLite computes those to check them.
func (db *database) standInFunctions(schema *Schema) error {
	var names []string
	for _, l := range slices.Concat(schema.Layers, schema.metadata) {
		for _, f := range l.Fields {
			if f.Generated {
				names = append(append(names, f.definition.calls()...), "regexp") // which the operator calls
			}
		}
	}
	if len(names) == 0 {
		return nil
	}
	known, err := db.functions()
	if err != nil {
		return err
	}
	const maxNameLength = 255 // SQLite's limit
	for _, name := range names {
		if known[name] || len(name) > maxNameLength {
			continue
		}
		known[name] = true
		if err := db.sqlite.RegisterFunc(name, func(...any) any { return nil }, true); err != nil {
			return err
		}
	}
	return nil
}

// functions returns the names of those that the connection has.
func (c *conn) functions() (map[string]bool, error) {
	names := map[string]bool{}
	return names, c.each("PRAGMA function_list", func(r row) error {
		names[lowerASCII(r.text(0))] = true
		return nil
	})
}

// envelopeFunctions are those that GeoPackage defines for its spatial index. geodiff has them too.
var envelopeFunctions = map[string]func(geometry.Box) float64{
	"st_minx":    func(b geometry.Box) float64 { return b.MinX },
	"st_maxx":    func(b geometry.Box) float64 { return b.MaxX },
	"st_miny":    func(b geometry.Box) float64 { return b.MinY },
	"st_maxy":    func(b geometry.Box) float64 { return b.MaxY },
	"st_isempty": nil, // has no side of the box
}

// addEnvelopeFunctions lets a GeoPackage's constraints and indexes use them. Call it after the last attach:
// SQLite refuses an untrusted schema that names a function which was registered from Go before.
func (db *database) addEnvelopeFunctions() error {
	if _, ok := db.find(tableObject, "gpkg_contents"); !ok || !slices.ContainsFunc(db.objects, mayCallSpatial) {
		return nil
	}
	for name, side := range envelopeFunctions {
		err := db.sqlite.RegisterFunc(name, func(value any) (any, error) {
			blob, _ := value.([]byte)
			if len(blob) == 0 {
				return nil, nil
			}
			switch box, empty, err := geometry.Envelope(blob); {
			case side == nil:
				return empty, err
			case empty:
				return nil, err
			default:
				return side(box), err
			}
		}, true)
		if err != nil {
			return err
		}
	}
	return nil
}

func mayCallSpatial(obj object) bool {
	return (obj.kind == tableObject || obj.kind == indexObject) && strings.Contains(lowerASCII(obj.sql), "st_") &&
		!strings.HasPrefix(obj.name, "gpkg_") // which has last_change
}

// unknownCollations lists those that are named and that SQLite does not come with.
func (t tokens) unknownCollations() (names []string) {
	for i := 1; i < len(t); i++ {
		name := lowerASCII(t[i][1:])
		if t[i-1] == word("collate") && !slices.Contains([]string{"", "binary", "nocase", "rtrim"}, name) {
			names = append(names, name)
		}
	}
	return names
}

// calls lists the words that stand before a parenthesis and name no table: functions, and some keywords and types.
func (t tokens) calls() (names []string) {
	beforeTable := []string{word("table"), word("references"), word("on")}
	for i := 1; i+1 < len(t); i++ {
		if name, ok := strings.CutPrefix(t[i], `"`); ok && t[i+1] == "(" && !slices.Contains(beforeTable, t[i-1]) {
			names = append(names, name)
		}
	}
	return names
}
