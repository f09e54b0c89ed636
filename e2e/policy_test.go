package e2e

import (
	"net/http"
	"slices"
	"testing"

	"fieldgate/diffcheck/changeset"
	"fieldgate/diffcheck/gpkgtest"
)

// A rank orders what people may push and what pushes take.
type rank int

const (
	signedOut rank = iota
	outsider
	reader
	editor
	writer  // and above
	nobody  // refused by a rule, even for an owner
	invalid // no matter for rules
)

const lacksPermission = "You do not have permissions for this project"

type pusher struct {
	name  string
	user  *User
	grant string // in each project
	rank  rank
}

func everyKindOfPusher(t *testing.T, s *Server, w *Workspace) []pusher {
	member := func(role, grant string, r rank) pusher {
		name := role
		if grant != "" {
			name += " granted " + grant
		}
		return pusher{name, w.NewUser(t, role), grant, r}
	}
	return []pusher{
		{"anonymous", s.Anonymous(), "", signedOut},
		{"owner of another workspace", s.NewWorkspace(t).NewUser(t, "owner"), "", outsider},
		member("guest", "", outsider),
		member("reader", "", reader),
		member("guest", "reader", reader),
		member("editor", "", editor),
		member("guest", "editor", editor),
		member("writer", "", writer),
		member("admin", "", writer),
		member("owner", "", writer),
		member("guest", "writer", writer),
		member("guest", "owner", writer),
		member("reader", "writer", writer),
		member("writer", "reader", writer),
	}
}

type policyCase struct {
	name    string
	takes   rank
	words   []string // in a refusal, beside the last change's path
	changes []Change
}

func policyCases(t *testing.T) (Files, []policyCase) {
	survey, text, geodiff := Survey(t), []byte("new text"), StartGeodiff(t)
	base := Files{
		"survey.qgs": []byte("<qgis/>"), "print/atlas.qgz": []byte("zip"), "mergin-config.json": []byte("{}"),
		"Old/Plan.QGS": []byte("<qgis/>"), "survey.gpkg": survey, "data/Upper.GPKG": survey, "lookup.sqlite": survey,
		"photos/oak.jpg": []byte("jpeg"), "roads.shp": []byte("shape"), "caf\u00e9.txt": []byte("menu"),
	}
	otherRows := gpkgtest.Edit(t, survey, plant("elm", 4))
	diff := func(path, sql string) Change { return Diff(path, geodiff.Changeset(t, survey, sql)) }
	whole := func(sql string) Change { return Replace("survey.gpkg", gpkgtest.Edit(t, survey, sql)) }
	forged := func(table string, key []bool, row ...any) Change {
		return Diff("survey.gpkg", encode(t, changeset.Entry{Table: &changeset.Table{Name: table, Key: key}, Op: changeset.Insert, New: row}))
	}
	var cases []policyCase
	takes := func(r rank, name string, changes ...Change) *policyCase {
		cases = append(cases, policyCase{name: name, takes: r, changes: changes})
		return &cases[len(cases)-1]
	}

	takes(writer, "add a qgs", Add("new.qgs", text))
	takes(writer, "change a qgs", Replace("survey.qgs", text))
	takes(writer, "remove a qgs", Remove("survey.qgs"))
	takes(writer, "add a qgz", Add("new.qgz", text))
	takes(writer, "change a qgz", Replace("print/atlas.qgz", text))
	takes(writer, "remove a qgz", Remove("print/atlas.qgz"))
	takes(writer, "add a config", Add("data/mergin-config.json", text))
	takes(writer, "change the config", Replace("mergin-config.json", text))
	takes(writer, "remove the config", Remove("mergin-config.json"))

	takes(editor, "add a GeoPackage", Add("survey (conflicted copy, ann v1).gpkg", otherRows))
	takes(editor, "insert a feature", diff("survey.gpkg", plant("elm", 4)))
	takes(editor, "update a feature", diff("survey.gpkg", "UPDATE trees SET height = 11 WHERE fid = 1"))
	takes(editor, "delete a feature", diff("survey.gpkg", "DELETE FROM trees WHERE fid = 1"))
	takes(writer, "remove a GeoPackage", Remove("survey.gpkg"))

	takes(editor, "add other files", Add("photos/elm.jpg", text), Add("rivers.shp", text), Add("new.sqlite", survey))
	takes(editor, "change other files", Replace("photos/oak.jpg", text), Replace("roads.shp", text), Replace("lookup.sqlite", otherRows))
	takes(editor, "remove other files", Remove("photos/oak.jpg"), Remove("roads.shp"), Remove("lookup.sqlite"))
	takes(editor, "diff a sqlite file", diff("lookup.sqlite", plant("elm", 4)))
	takes(writer, "hide a qgs among photos", Add("photos/elm.jpg", text), Add("photos/deep/down/new.qgs", text))

	takes(writer, "add a QGS", Add("Project.QGS", text))
	takes(writer, "change a QGS", Replace("Old/Plan.QGS", text))
	takes(writer, "add a Config", Add("data/Mergin-Config.json", text))
	takes(writer, "replace a GPKG", Replace("data/Upper.GPKG", otherRows))
	takes(writer, "remove a GPKG", Remove("data/Upper.GPKG"))
	takes(editor, "diff a GPKG", diff("data/Upper.GPKG", plant("elm", 4)))

	takes(invalid, "clash by case", Add("Survey.gpkg", survey)).words = []string{"survey.gpkg"}
	takes(invalid, "clash by Unicode form", Add("cafe\u0301.txt", text)).words = []string{"caf\u00e9.txt"}
	takes(invalid, "clash by trailing dot", Add("roads.shp.", text))
	takes(invalid, "clash by trailing space", Add("roads.shp ", text))
	takes(invalid, "a file beside a folder of its name", Add("Photos", text))
	takes(invalid, "a folder beside a file of its name", Add("roads.shp/a.txt", text))
	takes(invalid, "rename by case alone", Remove("roads.shp"), Add("Roads.shp", text)).words = []string{"roads.shp"}

	for _, name := range []string{"notes.", "notes ", "10:30.jpg", "CON", "photos/nul.jpg", "new.qgs."} {
		takes(nobody, "add what Windows cannot store "+name, Add(name, text))
	}

	takes(writer, "add a GeoPackage that exists", Add("survey.gpkg", otherRows))
	takes(writer, "remove and add a GeoPackage", Remove("survey.gpkg"), Add("survey.gpkg", otherRows))
	takes(editor, "remove and add a photo", Remove("photos/oak.jpg"), Add("photos/oak.jpg", text))
	takes(editor, "update a GeoPackage that is new", Replace("new.gpkg", survey))

	takes(writer, "upload other rows whole", Replace("survey.gpkg", otherRows))
	takes(writer, "add a field", whole("ALTER TABLE trees ADD COLUMN girth REAL")).words = []string{"trees", "girth"}
	takes(writer, "remove a field", whole("ALTER TABLE trees DROP COLUMN height")).words = []string{"trees", "height"}
	takes(writer, "add a layer", whole("CREATE TABLE hedges (fid INTEGER PRIMARY KEY)")).words = []string{"hedges"}

	takes(writer, "diff a style", diff("survey.gpkg", "INSERT INTO layer_styles (styleName) VALUES ('red')")).words = []string{"layer_styles"}
	takes(writer, "diff a stored project", diff("survey.gpkg", "INSERT INTO qgis_projects (name) VALUES ('p')")).words = []string{"qgis_projects"}
	takes(writer, "hide a style among features", diff("survey.gpkg", plant("elm", 4)+"INSERT INTO layer_styles (styleName) VALUES ('red')"))
	takes(invalid, "diff the GeoPackage's own tables", forged("gpkg_ogr_contents", []bool{true, false}, "x", int64(1))).words = []string{"gpkg_ogr_contents"}
	takes(invalid, "diff the spatial index", forged("rtree_trees_geom_rowid", []bool{true, false}, int64(9), int64(1))).words = []string{"rtree_trees_geom_rowid"}
	takes(invalid, "diff SQLite's own tables", forged("sqlite_sequence", []bool{true, false}, "x", int64(1))).words = []string{"sqlite_sequence"}

	for _, name := range []string{"survey.gpkg-wal", "survey.gpkg-shm", "survey.gpkg-journal", "lookup.sqlite-wal", "data/upper.gpkg-WAL"} {
		takes(invalid, "add the side file "+name, Add(name, text))
	}
	return base, cases
}

func TestEveryRoleMeetsTheDefaultPolicy(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	w := s.NewWorkspace(t)
	pushers := everyKindOfPusher(t, s, w)
	base, cases := policyCases(t)
	// Hundreds of projects start from these files, so they share the chunks.
	seed := w.Owner.NewPush(t, w.NewProject(t, nil), V2, AddAll(base)...)
	seed.Upload().OK()
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			EachProtocol(t, func(t *testing.T, over Protocol) {
				var p *Project // serves until a push is admitted
				for _, who := range pushers {
					t.Run(who.name, func(t *testing.T) {
						if p == nil || p.Head(t).Version != "v1" {
							p = w.NewProject(t, nil)
							w.Owner.NewPush(t, p, V2, seed.Changes...).Finish().OK()
						}
						if who.grant != "" {
							p.Grant(t, who.user, who.grant)
						}
						c.try(t, p, who, over)
					})
				}
			})
		})
	}
}

func (c policyCase) try(t *testing.T, p *Project, who pusher, over Protocol) {
	words := append([]string{c.changes[len(c.changes)-1].Path}, c.words...)
	push := who.user.NewPush(t, p, over, c.changes...)
	var r *Reply
	if over == V2 && who.rank >= editor {
		// The check is the client's to ask for, so the commit must hold without it.
		push.Upload().OK()
		r = push.Finish()
	} else {
		r = push.Send()
	}
	switch {
	case who.rank == signedOut:
		r.Fails(http.StatusUnauthorized)
	case who.rank == outsider:
		r.Fails(http.StatusNotFound)
	case who.rank == reader:
		r.Fails(http.StatusForbidden, lacksPermission)
	case c.takes == invalid:
		r.Invalid(words...)
	case c.takes == nobody:
		r.Refused(words...)
	case who.rank < c.takes:
		r.Refused(append(words, "writer", lacksPermission)...)
	default:
		r.OK()
		c.wantMade(t, p)
		return
	}
	p.WantVersion(t, "v1")
}

func (c policyCase) wantMade(t *testing.T, p *Project) {
	head := p.Head(t)
	if head.Version != "v2" {
		t.Fatalf("the project is at %s, want v2", head.Version)
	}
	last := map[string]Change{}
	for _, change := range c.changes {
		last[change.Path] = change
	}
	for path, change := range last {
		switch {
		case change.List == "removed":
			if slices.ContainsFunc(head.Files, func(f File) bool { return f.Path == path }) {
				t.Errorf("%s is still there", path)
			}
		case change.Diff != nil:
			if diff := head.File(t, path).Diff; diff == nil || diff.Checksum != change.Diff.Checksum {
				t.Errorf("%s was last changed by the diff %+v, want %+v", path, diff, change.Diff)
			}
		case head.File(t, path).Checksum != change.Checksum:
			t.Errorf("%s does not hold what was pushed", path)
		}
	}
}

func TestARefusalNamesEveryOffenderBeforeAnyUpload(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	u, p := w.NewUser(t, "editor"), w.NewProject(t, Files{"survey.gpkg": Survey(t)})
	EachProtocol(t, func(t *testing.T, over Protocol) {
		push := u.NewPush(t, p, over, Add("a.qgs", []byte("a")), Add("oak.jpg", []byte("b")), Remove("survey.gpkg"))
		if got := push.Start().Refused("a.qgs", "survey.gpkg").Violations; len(got) != 2 {
			t.Errorf("want two violations, got %v", got)
		}
	})
}

func TestAChangeOfRoleReachesAHalfUploadedPush(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	u := w.NewUser(t, "guest")
	for _, tc := range []struct {
		name, method string
		body         any
		status       int
	}{
		{"lowered to editor", http.MethodPatch, Object{"role": "editor"}, http.StatusUnprocessableEntity},
		{"lowered to reader", http.MethodPatch, Object{"role": "reader"}, http.StatusForbidden},
		{"removed", http.MethodDelete, nil, http.StatusNotFound},
	} {
		t.Run(tc.name, func(t *testing.T) {
			EachProtocol(t, func(t *testing.T, over Protocol) {
				p := w.NewProject(t, nil)
				p.Grant(t, u, "writer")
				push := u.NewPush(t, p, over, Add("survey.qgs", []byte("<qgis/>")))
				push.Start().OK()
				push.Upload().OK()
				w.Owner.Do(t, tc.method, p.Collaborator(u), tc.body).OK()
				push.Finish().Fails(tc.status)
				if tc.status != http.StatusUnprocessableEntity {
					push.Upload().Fails(tc.status)
				}
				p.WantVersion(t, "v0")
			})
		})
	}
}
