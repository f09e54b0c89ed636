package rules_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/paulmach/orb"

	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/e2e/harness"
)

// permissive follows each example. With it editors may send, reshape and remove
// whole GeoPackages, so no default rule does an example's work for it.
const permissive = `  - {name: geopackage-replace, mode: "off", require: editor}
  - {name: geopackage-schema, mode: "off", require: editor}
  - {name: geopackage-remove, mode: "off", require: editor}
  - {name: qgis-project, mode: "off", require: editor}
`

func TestTheExamplesInTheManualHoldByEveryRoute(t *testing.T) {
	t.Parallel()
	page := string(harness.Must(os.ReadFile("../../docs/rules.md"))(t))
	texts := regexp.MustCompile("(?s)\n### \\d+\\. ([^\n]+)\n.*?```yaml\n(.*?)```").FindAllStringSubmatch(page, -1)
	if len(texts) != len(examples) {
		t.Fatalf("the page has %d examples, and there are tests for %d", len(texts), len(examples))
	}
	b := newBench(t)
	for i, try := range examples {
		t.Run(texts[i][1], func(t *testing.T) { b.run(t, texts[i][2], try) })
	}
}

// bench is a server that tries one rules file after another.
type bench struct {
	server    *harness.Server
	file      string
	workspace *harness.Workspace
	geodiff   harness.Geodiff

	owner, anna, joris, sem *harness.User // the last three are editors, whom the examples name
}

func newBench(t *testing.T) *bench {
	b := &bench{file: filepath.Join(t.TempDir(), "rules.yaml"), geodiff: harness.StartGeodiff(t)}
	harness.WriteFile(t, b.file, []byte("version: 1\nrules: []\n"))
	b.server = harness.StartServer(t, harness.Config{Args: []string{"--rules", b.file}})
	b.workspace = b.server.NewWorkspace(t)
	b.owner = b.workspace.Owner
	editor := func(name string) *harness.User {
		b.owner.Post(t, "/v2/users", harness.Object{
			"username": name, "email": name + "@example.com", "password": harness.Password, "workspace_id": b.workspace.ID, "role": "editor",
		}).Want(http.StatusCreated)
		return b.server.SignIn(t, name, harness.Password)
	}
	b.anna, b.joris, b.sem = editor("anna"), editor("joris"), editor("sem")
	return b
}

func (b *bench) enforce(t *testing.T, text string) {
	t.Helper()
	reloads := func() int { return strings.Count(b.server.Output(), "rules reloaded") }
	before := reloads()
	harness.WriteFile(t, b.file+".new", []byte(text+permissive))
	if err := os.Rename(b.file+".new", b.file); err != nil {
		t.Fatal(err)
	}
	if err := syscall.Kill(b.server.PID(), syscall.SIGHUP); err != nil {
		t.Fatal(err)
	}
	for deadline := time.Now().Add(harness.Timeout); reloads() == before; time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) || strings.Contains(b.server.Output(), "does not load") {
			t.Fatalf("the server has not loaded\n%s", text)
		}
	}
}

// run lets try set up its projects under no rules, then makes its pushes under the text.
func (b *bench) run(t *testing.T, text string, try func(*exercise)) {
	b.enforce(t, "version: 1\nrules:\n")
	x := &exercise{bench: b, t: t, text: text}
	try(x)
	b.enforce(t, x.text)
	for _, step := range x.steps {
		step()
	}
}

// exercise collects the pushes that test one example.
type exercise struct {
	*bench
	t     *testing.T
	text  string
	steps []func()
}

func (x *exercise) project(files harness.Files) *harness.Project {
	return x.workspace.NewProject(x.t, files)
}

func (x *exercise) step(name string, do func(t *testing.T)) {
	x.steps = append(x.steps, func() { x.t.Run(name, do) })
}

func (x *exercise) admits(name string, u *harness.User, p *harness.Project, changes ...harness.Change) {
	x.step("admits "+name, func(t *testing.T) { u.Push(t, p, harness.V2, changes...).OK() })
}

// refuses wants the rule among those broken, for what the push does and not because it could not be evaluated.
func (x *exercise) refuses(name, rule string, u *harness.User, p *harness.Project, changes ...harness.Change) {
	over := []harness.Protocol{harness.V1, harness.V2}[len(x.steps)%2]
	x.step("refuses "+name, func(t *testing.T) {
		var got struct {
			Violations []struct{ Rule, Error string }
		}
		reply := u.Push(t, p, over, changes...)
		reply.Refused()
		reply.Into(&got)
		if !slices.Contains(got.Violations, struct{ Rule, Error string }{Rule: rule}) {
			t.Errorf("broke %v, want %s", got.Violations, rule)
		}
	})
}

// dataset is one database in the projects that the routes to its rows need.
type dataset struct {
	*exercise
	base, shouted          []byte           // the second has its layers' names in capitals
	plain, sqlite, emptied *harness.Project // the last once had it
}

const (
	plainPath  = "survey.gpkg"
	sqlitePath = "data/Survey.SQLITE"
)

// dataset takes layers as a name and then fields, and the script that fills them.
func (x *exercise) dataset(rows string, layers ...[]string) *dataset {
	build := func(spell func(string) string) []byte {
		var scripts []string
		for _, l := range layers {
			scripts = append(scripts, strings.ReplaceAll(gpkgtest.PointLayer(spell(l[0]), l[1:]...), "POINT", "GEOMETRY"))
		}
		return gpkgtest.New(x.t, append(scripts, rows)...)
	}
	d := &dataset{exercise: x, base: build(strings.ToLower), shouted: build(strings.ToUpper)}
	d.plain, d.sqlite = x.project(harness.Files{plainPath: d.base}), x.project(harness.Files{sqlitePath: d.shouted})
	d.emptied = x.project(harness.Files{plainPath: d.base})
	x.owner.Push(x.t, d.emptied, harness.V2, harness.Remove(plainPath)).OK()
	return d
}

func (d *dataset) edited(sql string) []byte { return gpkgtest.Edit(d.t, d.base, sql) }

func (d *dataset) diff(sql string) harness.Change {
	return harness.Diff(plainPath, d.geodiff.Changeset(d.t, d.base, sql))
}

// allows wants the edit admitted as a diff and as a whole file.
func (d *dataset) allows(name string, u *harness.User, sql string) {
	d.admits(name+" as a diff", u, d.project(harness.Files{plainPath: d.base}), d.diff(sql))
	d.admits(name+" as a whole file", u, d.project(harness.Files{plainPath: d.base}), harness.Replace(plainPath, d.edited(sql)))
}

// stops wants the edit refused as a diff and as a whole file.
func (d *dataset) stops(name, rule string, u *harness.User, sql string) {
	d.refuses(name+" as a diff", rule, u, d.plain, d.diff(sql))
	d.stopsFile(name+" as a whole file", rule, u, sql)
}

func (d *dataset) stopsFile(name, rule string, u *harness.User, sql string) {
	d.refuses(name, rule, u, d.plain, harness.Replace(plainPath, d.edited(sql)))
}

// forbids wants the edit of that layer refused by every route.
func (d *dataset) forbids(name, rule string, u *harness.User, layer, sql string) {
	d.stops(name, rule, u, sql)
	edited := d.edited(sql)
	d.stopsFile(name+" with a new field", rule, u, sql+"; ALTER TABLE "+layer+" ADD COLUMN extra TEXT")
	d.stopsFile(name+" with the layer in capitals", rule, u, sql+renameLayer(layer, "passing")+renameLayer("passing", strings.ToUpper(layer)))
	d.refuses(name+" in a renamed file", rule, u, d.plain, harness.Remove(plainPath), harness.Add("other.gpkg", edited))
	d.refuses(name+" in a file renamed to .sqlite", rule, u, d.plain, harness.Remove(plainPath), harness.Add("survey.sqlite", edited))
	d.refuses(name+" in a file put back later, in capitals", rule, u, d.emptied, harness.Add(strings.ToUpper(plainPath), edited))
	d.refuses(name+" in a .sqlite file", rule, u, d.sqlite, harness.Diff(sqlitePath, d.geodiff.Changeset(d.t, d.shouted, sql)))
	d.step("refuses "+name+" in a damaged .sqlite file", func(t *testing.T) {
		u.Push(t, d.sqlite, harness.V2, harness.Replace(sqlitePath, harness.WithSparePage(gpkgtest.Edit(t, d.shouted, sql)))).Invalid("is damaged")
	})
}

// keeps wants the layer's rows safe from going with their layer or their file, and conflict copies to come and go.
func (d *dataset) keeps(rule string, u *harness.User, layer string) {
	d.stopsFile("renaming the layer", rule, u, renameLayer(layer, "renamed"))
	d.refuses("removing the file", rule, u, d.plain, harness.Remove(plainPath))
	d.step("refuses overwriting a .sqlite file with text", func(t *testing.T) {
		u.Push(t, d.sqlite, harness.V2, harness.Replace(sqlitePath, []byte("no database"))).Invalid("not a GeoPackage or SQLite database")
	})

	const spare = "survey (conflicted copy, joris v1).gpkg"
	p := d.project(harness.Files{plainPath: d.base})
	d.admits("a conflict copy", u, p, harness.Add(spare, d.base))
	d.admits("removing a conflict copy", u, p, harness.Remove(spare))
	d.admits("another conflict copy of that name", u, p, harness.Add(spare, d.edited("DELETE FROM "+layer)))
	d.refuses("removing the original of a conflict copy", rule, u, p, harness.Remove(plainPath), harness.Remove(spare))
}

func renameLayer(from, to string) string {
	return fmt.Sprintf(`; ALTER TABLE %[1]s RENAME TO %[2]s;
		UPDATE gpkg_contents SET table_name = '%[2]s' WHERE table_name = '%[1]s';
		UPDATE gpkg_geometry_columns SET table_name = '%[2]s' WHERE table_name = '%[1]s'`, from, to)
}

func TestAreasComeFromTheFileThatTheRuleNames(t *testing.T) {
	t.Parallel()
	const text = `version: 1
rules:
  - {name: on-site, layers: trees, outside: {path: Site/AREAS.gpkg, layer: Plots}, require: writer}
  - {name: own-plot, paths: crews.gpkg, outside: {path: site/areas.gpkg, layer: plots, field: crew}, require: writer}
  - {name: small-files, when: file.type == "" || file.size > 1000000, require: writer}
`
	newBench(t).run(t, text, func(x *exercise) {
		const path = "site/areas.gpkg"
		plots := func(east float64) []byte {
			return gpkgtest.New(t, gpkgtest.PointLayer("plots"),
				"INSERT INTO plots VALUES (1, "+shape(orb.Bound{Max: orb.Point{east, 60}}.ToPolygon())+")")
		}
		base := harness.Survey(t)
		elm := x.geodiff.Changeset(t, base, harness.InsertTree("elm", 5))
		with := func(areas []byte) *harness.Project {
			return x.project(harness.Files{plainPath: base, "crews.gpkg": base, path: areas, "a.txt": script})
		}
		wide, narrow := with(plots(20)), with(plots(10))
		x.admits("a tree on site", x.joris, with(plots(20)), harness.Diff(plainPath, elm))
		x.refuses("removing the site", "on-site", x.joris, wide, harness.Remove(path))
		x.refuses("a tree off site", "on-site", x.joris, narrow, harness.Diff(plainPath, elm))
		x.refuses("widening the site in the same push", "on-site", x.joris, narrow, harness.Diff(plainPath, elm), harness.Replace(path, plots(20)))
		x.names("had no database", x.joris, x.project(harness.Files{plainPath: base}), harness.Diff(plainPath, elm), harness.Add(path, plots(20)))
		x.names(`had no layer "Plots"`, x.joris, with(base), harness.Diff(plainPath, elm))
		x.names(`no field "crew"`, x.joris, wide, harness.Diff("crews.gpkg", elm))
		x.admits("a removal, which has no type to judge", x.joris, wide, harness.Remove("a.txt"))
	})
}
