package rules_test

import (
	"testing"

	"github.com/paulmach/orb"

	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/e2e/harness"
)

const assignUTM = `INSERT INTO gpkg_spatial_ref_sys VALUES ('UTM', 32633, 'EPSG', 32633, 'PROJCS["UTM",UNIT["metre",1]]', NULL);
	UPDATE gpkg_geometry_columns SET srs_id = 32633 WHERE table_name = 'valves';`

func waterNetwork(t *testing.T) []byte {
	return gpkgtest.New(t,
		gpkgtest.PointLayer("valves", "state TEXT", "note TEXT"), gpkgtest.PointLayer("areas", "crew TEXT", "note TEXT"),
		"CREATE TABLE pumps (fid INTEGER PRIMARY KEY, state TEXT)", "CREATE TABLE drafts (fid INTEGER PRIMARY KEY)",
		"CREATE TABLE meters (fid INTEGER PRIMARY KEY, reading INT); INSERT INTO meters VALUES (1, 5)",
		"CREATE TABLE remarks (text TEXT); INSERT INTO remarks VALUES ('dry')",
		"INSERT INTO valves VALUES (1, MakePoint(14, 50), NULL, 'new')",
		"INSERT INTO areas VALUES (1, "+shape(orb.Bound{Max: orb.Point{20, 60}}.ToPolygon())+", 'north', NULL)")
}

func TestAPushThatTakesSomethingFromUnderARuleIsJudgedByIt(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	writer, base := w.NewUser(t, "writer"), waterNetwork(t)
	const path, edit = "data/water.gpkg", "UPDATE valves SET state = 'shut';"
	whole := func(sql string) []harness.Change {
		return []harness.Change{harness.Replace(path, gpkgtest.Edit(t, base, "SELECT 1;"+sql))}
	}
	renamed := func(to string) []harness.Change { return []harness.Change{harness.Remove(path), harness.Add(to, base)} }
	capitals := renameLayer("valves", "passing") + renameLayer("passing", "Valves")
	const refused, admitted = true, false
	for _, tc := range []struct {
		name, rule string
		push       []harness.Change
		refused    bool
	}{
		{"another reference system", "changes: [move, update, delete]", whole(assignUTM), refused},
		{"an edited definition", "changes: move",
			whole("UPDATE gpkg_spatial_ref_sys SET definition = 'other' WHERE srs_id = 4326"), refused},
		{"a second definition", "changes: move",
			whole("ALTER TABLE gpkg_spatial_ref_sys ADD definition_12_063 TEXT DEFAULT 'other'"), refused},
		{"another geometry type", "changes: move", whole("UPDATE gpkg_geometry_columns SET geometry_type_name = 'POLYGON'"), refused},
		{"another geometry field", "fields: geom, changes: update",
			whole("UPDATE gpkg_geometry_columns SET column_name = 'note'"), refused},
		{"a layer in capitals, with an edit", "layers: valves, changes: update", whole(edit + capitals), refused},
		{"the same under a rule for all layers", "changes: update", whole(edit + capitals), refused},
		{"the same under a rule on a field", "fields: state, changes: update", whole(edit + capitals), refused},
		{"a renamed key, with an edit", "changes: update",
			whole("ALTER TABLE meters RENAME fid TO id; UPDATE meters SET reading = 6"), refused},
		{"an edit in a table without a key", "changes: update", whole("UPDATE remarks SET text = 'wet'"), refused},
		{"a renamed layer under a brake", "layers: valves, changes: delete, when: layer.deleted > 50",
			whole(renameLayer("valves", "taps")), refused},
		{"a dropped empty layer", "layers: pumps, changes: delete", whole("DROP TABLE pumps"), refused},
		{"a view for a layer", "layers: meters, changes: update",
			whole("DROP TABLE meters; CREATE VIEW meters AS SELECT 1 fid, 6 reading"), refused},
		{"a renamed field", "fields: state, changes: update", whole("ALTER TABLE valves RENAME state TO status"), refused},
		{"a renamed field, with an edit", "changes: update",
			whole("ALTER TABLE valves RENAME note TO remark; UPDATE valves SET remark = 'old'"), refused},
		{"a renamed field, with a value cleared", "changes: update",
			whole("ALTER TABLE valves RENAME note TO remark; UPDATE valves SET remark = NULL"), refused},
		{"a field in capitals, with an edit", "fields: state, changes: update",
			whole("ALTER TABLE valves RENAME state TO State;" + edit), refused},
		{"a field that a condition reads", `when: 'has(new.state) && new.state == "shut"'`,
			whole("ALTER TABLE valves DROP state"), refused},
		{"a generated field", "changes: update",
			whole("ALTER TABLE valves DROP state; ALTER TABLE valves ADD state TEXT AS ('shut')"), refused},
		{"a moved database", "paths: data/, changes: update", renamed("water.gpkg"), refused},
		{"a removed database", "paths: water.gpkg, changes: update", []harness.Change{harness.Remove(path)}, refused},
		{"a removed database with the layer", "layers: pumps, changes: insert", []harness.Change{harness.Remove(path)}, refused},
		{"a moved document", "paths: data/, changes: replace",
			[]harness.Change{harness.Remove("data/plan.pdf"), harness.Add("old.pdf", pdfStart)}, refused},
		{"renamed areas", "layers: valves, outside: {layer: areas}", whole(renameLayer("areas", "zones")), refused},
		{"the areas' field", "layers: valves, outside: {layer: areas, field: crew}",
			whole("ALTER TABLE areas RENAME crew TO team"), refused},
		{"another crew's area", "layers: valves, outside: {layer: areas, field: crew}",
			whole("UPDATE areas SET crew = 'south'"), refused},
		{"the areas' file", "paths: other.gpkg, outside: {layer: areas, path: " + path + "}", renamed("data/renamed.gpkg"), refused},
		{"areas of one's own", "layers: taps, outside: {layer: areas, path: own.gpkg}",
			[]harness.Change{harness.Add("own.gpkg", base)}, refused},

		{"a new field", "changes: [move, update, delete]", whole("ALTER TABLE valves ADD size INT"), admitted},
		{"a field that no rule names", "fields: state, changes: update", whole("ALTER TABLE valves RENAME note TO remark"), admitted},
		{"a layer that no rule names", "layers: valves", whole("DROP TABLE drafts"), admitted},
		{"a renamed layer without the field", "fields: state, changes: update", whole("ALTER TABLE meters RENAME TO gauges"), admitted},
		{"a small layer under a brake for all", "changes: delete, when: push.deleted > 50", whole("DROP TABLE meters"), admitted},
		{"the system under a rule on a field", "fields: state, changes: update", whole(assignUTM), admitted},
		{"a rule whose time is over", `layers: valves, when: 'old.state == "" && now < timestamp("2001-01-01T00:00:00Z")'`,
			whole(capitals), admitted},
		{"a database that stays under the rule", "paths: data/, layers: valves, changes: update",
			renamed("data/renamed.gpkg"), admitted},
		{"a removed document", "paths: data/, changes: replace", []harness.Change{harness.Remove("data/plan.pdf")}, admitted},
		{"a note on an area", "layers: valves, outside: {layer: areas, field: crew}",
			whole("UPDATE areas SET note = 'done'"), admitted},
	} {
		t.Run(tc.name, func(t *testing.T) {
			p := ruledProject(t, w, harness.Files{path: base, "data/plan.pdf": pdfStart}, "{name: guard, require: owner, "+tc.rule+"}")
			if reply := writer.Push(t, p, harness.V2, tc.push...); !tc.refused {
				reply.OK()
			} else {
				reply.Refused("guard")
				w.Owner.Push(t, p, harness.V2, tc.push...).OK()
			}
		})
	}
}

func TestAReleaseLetsADeviceAssignAnotherReferenceSystem(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	writer := w.NewUser(t, "writer")
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		p := ruledProject(t, w, harness.Files{"water.gpkg": waterNetwork(t)},
			"{name: fixed, changes: [move, update, delete], require: nobody}")
		d := writer.NewDevice(t, over)
		d.Download(t, p)
		d.Edit(t, "water.gpkg", assignUTM+"ALTER TABLE valves ADD size INT") // the field makes the client send the file whole
		refusal := d.Fails(t, "sync_project", d.Dir).Detail
		harness.WantWords(t, refusal, "reference system", "may move every feature", "fixed")
		w.Owner.Post(t, "/v2/projects/"+p.ID+"/decisions/"+harness.QuotedDecision(t, refusal)+"/release", harness.Object{}).OK()
		d.Sync(t)
		p.WantVersion(t, "v2")
	})
}
