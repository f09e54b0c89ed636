package diffcheck

import (
	"bytes"
	"reflect"
	"slices"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
)

func TestHousekeepingIsNoChange(t *testing.T) {
	base := treeFile(t)
	unindex := "DROP TABLE rtree_trees_geom; DROP TABLE gpkg_extensions; DROP TABLE gpkg_ogr_contents;"
	for _, trigger := range gpkgtest.Rows(t, base, "SELECT name FROM sqlite_master WHERE type = 'trigger'") {
		unindex += "DROP TRIGGER " + quote(trigger[0].(string)) + ";"
	}
	for _, script := range []string{
		"PRAGMA page_size = 512; VACUUM",
		"ANALYZE",
		"CREATE INDEX by_species ON trees (species COLLATE NOCASE DESC, height)",
		"INSERT INTO trees (fid) VALUES (9); DELETE FROM trees WHERE fid = 9",
		"UPDATE gpkg_contents SET last_change = '2030-01-01T00:00:00.000Z', max_x = 99",
		unindex,
	} {
		if got := compared(t, base, gpkgtest.Edit(t, base, script)); !reflect.DeepEqual(got, Report{Kind: KindSame}) {
			t.Errorf("%s: got %+v", script, got)
		}
	}
}

func wantSchemaChanges(t *testing.T, report Report, want ...string) {
	t.Helper()
	var got []string
	for _, change := range report.Schema {
		got = append(got, change.String())
	}
	if !slices.Equal(got, want) || (report.Kind == KindSchema) != (len(want) > 0) {
		t.Errorf("got %s %q, want %q", report.Kind, got, want)
	}
}

func TestSchemaChangesOfAGeoPackageAreNamed(t *testing.T) {
	base := treeFile(t)
	for _, tc := range [][2]string{
		{"ALTER TABLE trees ADD age INT", `field "age" added to layer "trees"`},
		{"ALTER TABLE trees DROP height", `field "height" removed from layer "trees"`},
		{gpkgtest.PointLayer("wells"), `layer "wells" added`},
		{"CREATE TABLE rtree_trees_geom_more (v)", `layer "rtree_trees_geom_more" added`},
		{"UPDATE gpkg_geometry_columns SET z = 1", `geometry type of layer "trees" changed from POINT to POINT Z`},
		{"UPDATE gpkg_spatial_ref_sys SET definition = 'other' WHERE srs_id = 4326", `coordinate reference system of layer "trees" changed`},
		{"UPDATE gpkg_contents SET description = 'new'", `metadata of layer "trees" changed in "gpkg_contents"`},
		{"CREATE TABLE gpkg_notes (v); INSERT INTO gpkg_notes VALUES (1)", `metadata of the file changed in "gpkg_notes"`},
		{"CREATE VIEW tall AS SELECT 1", `view "tall" added`},
		{"CREATE VIRTUAL TABLE words USING fts4aux(f)", `virtual table "words" added`},
		{"CREATE UNIQUE INDEX one ON trees (species)", `index "one" added`},
		{"CREATE INDEX sums ON trees (height + 1)", `index "sums" added`},
		{`DROP TRIGGER rtree_trees_geom_delete;
			CREATE TRIGGER rtree_trees_geom_delete AFTER DELETE ON trees BEGIN DELETE FROM trees; END`,
			`trigger "rtree_trees_geom_delete" added`},
	} {
		t.Run(tc[1], func(t *testing.T) {
			wantSchemaChanges(t, compared(t, base, gpkgtest.Edit(t, base, tc[0])), tc[1])
		})
	}
}

func TestDefinitionsAreComparedByMeaning(t *testing.T) {
	base := plainFile(t, "CREATE TABLE t (a INT, b TEXT DEFAULT 'x,y')")
	ofB := []string{`constraints or default of field "b" in layer "t" changed`}
	for definition, want := range map[string][]string{
		"(\"a\" int /* , c */,\n[b]  text default 'x,y' -- )\n)": nil,
		"(a BIGINT, b TEXT DEFAULT 'x,y')":                       {`type of field "a" in layer "t" changed from INT to BIGINT`},
		"(b TEXT DEFAULT 'x,y', a INT)":                          {`fields of layer "t" reordered`},
		"(a INT, b TEXT DEFAULT 'X,Y')":                          ofB,
		"(a INT, b TEXT DEFAULT 'x,y' COLLATE NOCASE)":           ofB,
		"(a INT, b TEXT DEFAULT 'x,y', CHECK (a > 0))":           {`constraints of layer "t" changed`},
		"(a INT, b TEXT DEFAULT 'x,y') STRICT":                   {`constraints of layer "t" changed`},
	} {
		t.Run(definition, func(t *testing.T) {
			wantSchemaChanges(t, compared(t, base, plainFile(t, "CREATE TABLE t "+definition)), want...)
		})
	}
}

func TestCompareSeesWhatGeodiffCannot(t *testing.T) {
	for _, tc := range []struct {
		declared, before, after string
		want                    Kind
	}{
		{"DATETIME", "'2026-03-01T10:00:00Z'", "'2026-03-01 12:00:00.000+02:00'", KindSame},
		{"DATETIME", "'2026-03-01T10:00:00.0001Z'", "'2026-03-01T10:00:00.0002Z'", KindData},
		{"DATETIME", "'soon'", "'later'", KindData},
		{"DATETIME", "NULL", "'soon'", KindData},
		{"TEXT", "'2026-03-01T10:00:00Z'", "'2026-03-01 10:00:00'", KindData},
		{"TEXT COLLATE NOCASE", "'a'", "'A'", KindData},
		{"TEXT", "'a'", "x'61'", KindData},
		{"BLOB", "NULL", "x''", KindData},
		{"BOOLEAN", "1", "2", KindData},
		{"", "1", "1.0", KindData},
	} {
		holding := func(value string) []byte {
			return plainFile(t, "CREATE TABLE t (id INTEGER PRIMARY KEY, v "+tc.declared+"); INSERT INTO t VALUES (1, "+value+")")
		}
		if got := compared(t, holding(tc.before), holding(tc.after)).Kind; got != tc.want {
			t.Errorf("%+v: got %s", tc, got)
		}
	}
}

func TestRowsAreMatched(t *testing.T) {
	const mixedKeys = `CREATE TABLE t (k PRIMARY KEY, v);
		INSERT INTO t (k) VALUES (NULL), (9007199254740993), (9007199254740992.0), (1.5), ('a'), ('B'), ('Ā'), ('ÿ'), (x'00');`
	for _, tc := range []struct {
		name, before, after string
		want                LayerChange
	}{
		{"by keys of any type", mixedKeys, mixedKeys + "DELETE FROM t WHERE k IN (9007199254740992.0, 'B')",
			LayerChange{Deletes: touching(2, "k")}},
		{"across encodings", mixedKeys, "PRAGMA encoding = 'UTF-16le';" + mixedKeys + "UPDATE t SET v = 1 WHERE k = 'Ā'",
			LayerChange{Updates: touching(1, "v")}},
		{"by all values where there is no key",
			"CREATE TABLE t (v); INSERT INTO t VALUES (1), (1), (2)", "CREATE TABLE t (v); INSERT INTO t VALUES (3), (2), (1)",
			LayerChange{Keyless: true, Inserts: touching(1, "v"), Deletes: touching(1, "v")}},
		{"by field name when the fields change",
			"CREATE TABLE t (k PRIMARY KEY, gone, v); INSERT INTO t VALUES (1, 'x', 1), (2, NULL, 2), (3, NULL, 3)",
			"CREATE TABLE t (v, fresh, k PRIMARY KEY); INSERT INTO t VALUES (1, NULL, 1), (2, 'y', 2), (3, NULL, 3)",
			LayerChange{Updates: touching(2, "fresh", "gone")}},
		{"never across different keys",
			"CREATE TABLE t (a PRIMARY KEY, b); INSERT INTO t VALUES (1, 1)", "CREATE TABLE t (a, b PRIMARY KEY); INSERT INTO t VALUES (1, 1)",
			LayerChange{Inserts: touching(1, "a", "b"), Deletes: touching(1, "a", "b")}},
	} {
		t.Run(tc.name, func(t *testing.T) {
			tc.want.Name = "t"
			wantLayers(t, compared(t, plainFile(t, tc.before), plainFile(t, tc.after)), tc.want)
		})
	}
}

func TestAnAbsentFileHasNoFeatures(t *testing.T) {
	file, all := bytes.NewReader(treeFile(t)), touching(2, "fid", "geom", "height", "species")
	added, err := Compare(t.Context(), nil, file)
	if err != nil {
		t.Fatal(err)
	}
	wantLayers(t, added, LayerChange{Name: "trees", Inserts: all})
	wantSchemaChanges(t, added, `layer "trees" added`)

	removed, err := Compare(t.Context(), file, nil)
	if err != nil {
		t.Fatal(err)
	}
	wantLayers(t, removed, LayerChange{Name: "trees", Deletes: all})
	wantSchemaChanges(t, removed, `layer "trees" removed`)
}

func TestReadSchemaListsLayersOnly(t *testing.T) {
	schema, err := ReadSchema(t.Context(), bytes.NewReader(treeFile(t, "ANALYZE; CREATE VIEW tall AS SELECT 1")))
	if err != nil {
		t.Fatal(err)
	}
	if len(schema.Layers) != 1 {
		t.Fatalf("got %+v", schema.Layers)
	}
	trees := schema.Layers[0]
	if !slices.Equal(fieldNames(trees.Fields), []string{"fid", "geom", "species", "height"}) ||
		!trees.Fields[0].Key || trees.Fields[3].Type != "REAL" || trees.Geometry.CRS != "EPSG:4326" {
		t.Errorf("got %+v with geometry %+v", trees, trees.Geometry)
	}
}
