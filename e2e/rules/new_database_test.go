package rules_test

import (
	"net/http"
	"strings"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/e2e/harness"
)

const (
	noPalms = `{name: no-palms, changes: [insert, update], when: 'has(new.species) && new.species == "palm"', require: nobody}`
	// onlyConflicts refuses every new file that is not exempt.
	onlyConflicts = `{name: only-conflicts, changes: add, when: '!file.conflict', require: writer}`
	copyOfSurvey  = "survey (conflicted copy, ann v1).gpkg"
	addPalmGrove  = "CREATE TABLE grove (fid INTEGER PRIMARY KEY, species TEXT); INSERT INTO grove VALUES (1, 'palm');"
)

// ruledProject makes a project, and then gives it these rules.
func ruledProject(t *testing.T, w *harness.Workspace, files harness.Files, rules ...string) *harness.Project {
	t.Helper()
	p := w.NewProject(t, files)
	w.Owner.PutRules(t, p.RulesRoute(), "version: 1\nrules: ["+strings.Join(rules, ", ")+"]")
	return p
}

func TestTheRowsOfANewDatabaseAreInserts(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	editor, survey := w.NewUser(t, "editor"), harness.Survey(t)
	palms := gpkgtest.Edit(t, survey, harness.InsertTree("palm", 1))
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		p := ruledProject(t, w, harness.Files{"survey.gpkg": survey}, noPalms, "{name: frozen, changes: schema, require: nobody}")
		d := editor.NewDevice(t, over)
		d.Download(t, p)
		d.Write(t, "more.gpkg", palms)
		harness.WantWords(t, d.Fails(t, "sync_project", d.Dir).Detail, "more.gpkg", `1 row added to layer "trees"`, "no-palms")
		editor.Push(t, p, over, harness.Add("more.sqlite", palms)).Refused("no-palms")

		d.Write(t, "more.gpkg", gpkgtest.Edit(t, survey, harness.SaveStyle))
		d.Sync(t)
		p.WantVersion(t, "v2")
	})

	p := ruledProject(t, w, harness.Files{"survey.gpkg": survey},
		"{name: no-trees, layers: [trees], changes: insert, require: nobody}")
	view := gpkgtest.New(t, addPalmGrove+"CREATE VIEW trees AS SELECT * FROM grove")
	editor.Push(t, p, harness.V2, harness.Add("more.gpkg", view)).Refused("no-trees")
	w.Owner.Push(t, p, harness.V2, harness.Remove("survey.gpkg"), harness.Add("renamed.gpkg", survey)).OK()

	p = w.NewProject(t, harness.Files{"survey.gpkg": survey})
	w.Owner.Push(t, p, harness.V2, harness.Remove("survey.gpkg")).OK()
	editor.Push(t, p, harness.V2, harness.Add("survey.gpkg", gpkgtest.Edit(t, survey, harness.SaveStyle))).Refused("qgis-settings")
}

func TestOneReleaseLetsANewDatabaseIntoAClosedFolder(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	editor, add := w.NewUser(t, "editor"), harness.Add("reference/a.gpkg", harness.Survey(t))
	p := ruledProject(t, w, nil, "{name: closed, paths: reference/, require: owner}")
	decision := editor.Push(t, p, harness.V1, add).Refused("closed").Decision
	w.Owner.Post(t, "/v2/projects/"+p.ID+"/decisions/"+decision+"/release", harness.Object{}).OK()
	editor.Push(t, p, harness.V1, add).OK()
}

func TestANameAloneMakesNoConflictFile(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	editor, survey, junk := w.NewUser(t, "editor"), harness.Survey(t), harness.Noise(1, 9000)
	files := harness.Files{"survey.gpkg": survey, "oak.jpg": jpegStart, "notes.txt": script}
	p := ruledProject(t, w, files, onlyConflicts)
	const note = "survey (edit conflict, ann v1).json"
	for name, add := range map[string]harness.Change{
		"junk as a photo's copy":   harness.Add("oak (conflicted copy, ann v1).jpg", junk),
		"junk as a text's copy":    harness.Add("notes (conflicted copy, ann v1).txt", junk),
		"junk as an edit conflict": harness.Add(note, junk),
		"other JSON":               harness.Add(note, []byte(`{"geodiff": [], "more": "junk"}`)),
		"junk behind JSON":         harness.Add(note, []byte(`{"geodiff": []} junk`)),
		"other layers":             harness.Add(copyOfSurvey, gpkgtest.New(t, addPalmGrove)),
		"rows in one more layer":   harness.Add(copyOfSurvey, gpkgtest.Edit(t, survey, addPalmGrove)),
	} {
		t.Run(name, func(t *testing.T) { editor.Push(t, p, harness.V2, add).Refused("only-conflicts") })
	}
	p = ruledProject(t, w, files, noPalms)
	editor.Push(t, p, harness.V2, harness.Add(copyOfSurvey, gpkgtest.Edit(t, survey, addPalmGrove))).
		Refused("no-palms", `layer "grove"`)
	editor.Push(t, p, harness.V2, harness.Add("oak (conflicted copy, ann v1).jpg", pngStart),
		harness.Add("notes (conflicted copy, ann v1).txt", script)).OK()
}

func TestTheConflictFilesThatAClientWritesGetIn(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	editor := w.NewUser(t, "editor")
	survey := gpkgtest.Edit(t, harness.Survey(t), "CREATE TABLE hedges (fid INTEGER PRIMARY KEY); INSERT INTO hedges VALUES (1)")
	for _, tc := range []struct{ name, mine, theirs, kind string }{
		{"a refused row", harness.InsertTree("palm", 1), "", "conflicted copy"},
		{"a refused layer", addPalmGrove, "", "conflicted copy"},
		{"a layer and a field that went", harness.InsertTree("palm", 1),
			"DROP TABLE hedges; ALTER TABLE trees DROP height", "conflicted copy"},
		{"a layer that came", harness.InsertTree("palm", 1), "CREATE TABLE ponds (fid INTEGER PRIMARY KEY)", "conflicted copy"},
		{"two edits of one value", "UPDATE trees SET height = 1", "UPDATE trees SET height = 2", "edit conflict"},
	} {
		t.Run(tc.name, func(t *testing.T) {
			p := ruledProject(t, w, harness.Files{"survey.gpkg": survey}, onlyConflicts,
				`{name: no-palms, changes: insert, when: '!has(new.species) || new.species == "palm"', require: writer}`)
			d := editor.NewDevice(t, harness.V2)
			d.Download(t, p)
			d.Edit(t, "survey.gpkg", tc.mine)
			if tc.theirs == "" {
				harness.AskToSetAside(t, p, d.Fails(t, "sync_project", d.Dir).Detail).Want(http.StatusCreated)
			} else {
				w.Owner.Push(t, p, harness.V2, harness.Replace("survey.gpkg", gpkgtest.Edit(t, survey, tc.theirs))).OK()
			}
			d.Sync(t)
			var paths string
			for path := range p.Download(t, "v3") {
				paths += path
			}
			harness.WantWords(t, paths, tc.kind)
		})
	}
}

func TestTheConflictCopyOfATextNeedsAReleaseWhereNewFilesAreLimited(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	editor := w.NewUser(t, "editor")
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		p, d := ruledProject(t, w, harness.Files{"notes.txt": []byte("first")}, onlyConflicts), editor.NewDevice(t, over)
		d.Download(t, p)
		d.Write(t, "notes.txt", []byte("mine"))
		w.Owner.Push(t, p, harness.V2, harness.Replace("notes.txt", []byte("theirs"))).OK()
		decision := harness.QuotedDecision(t, d.Fails(t, "sync_project", d.Dir).Detail)
		w.Owner.Post(t, p.DecisionRoute(decision)+"/release", harness.Object{}).OK()
		d.Sync(t)
		harness.WantPaths(t, p.Download(t, "v3"), "notes (conflicted copy, "+editor.Name+" v1).txt", "notes.txt")
	})
}

func TestAConflictCopyIsNoWayInAfterwards(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	writer, survey, geodiff := w.NewUser(t, "writer"), harness.Survey(t), harness.StartGeodiff(t)
	palms := gpkgtest.Edit(t, survey, harness.InsertTree("palm", 1))
	original, copied := harness.Remove("survey.gpkg"), harness.Remove(copyOfSurvey)
	p := ruledProject(t, w, harness.Files{"survey.gpkg": survey},
		`{name: no-palms, changes: insert, when: 'new.species == "palm"', require: nobody}`)
	writer.Push(t, p, harness.V2, harness.Add(copyOfSurvey, palms)).OK()
	for name, changes := range map[string][]harness.Change{
		"its original is removed":      {original},
		"it replaces its original":     {copied, harness.Replace("survey.gpkg", palms)},
		"it is renamed":                {copied, harness.Add("other.gpkg", palms)},
		"it is renamed and left alone": {copied, original, harness.Add("other.gpkg", palms)},
		"it is edited":                 {harness.Diff(copyOfSurvey, geodiff.Changeset(t, palms, harness.InsertTree("palm", 2)))},
	} {
		t.Run(name, func(t *testing.T) { writer.Push(t, p, harness.V2, changes...).Refused("no-palms") })
	}
	writer.Push(t, p, harness.V2, copied, original).OK()
	writer.Push(t, p, harness.V2, harness.Add(copyOfSurvey, palms)).Refused("no-palms")

	p = ruledProject(t, w, harness.Files{"survey.gpkg": survey}, "{name: closed, when: '!file.conflict', require: owner}")
	writer.Push(t, p, harness.V2, harness.Add(copyOfSurvey, palms)).OK()
	writer.Push(t, p, harness.V2, harness.Diff(copyOfSurvey, geodiff.Changeset(t, palms, harness.InsertTree("elm", 2)))).
		Refused("closed")
	writer.Push(t, p, harness.V2, copied).OK()
}

func TestAReplayJudgesNewDatabasesAndConflictCopiesAsTheServerDoes(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	p, editor := w.NewProject(t, harness.Files{"survey.gpkg": harness.Survey(t)}), w.NewUser(t, "editor")
	palms := gpkgtest.Edit(t, harness.Survey(t), harness.InsertTree("palm", 1))
	w.Owner.Push(t, p, harness.V2, harness.Add(copyOfSurvey, palms)).OK()
	editor.Push(t, p, harness.V2, harness.Add("more.gpkg", palms)).OK()
	wantReplay(t, s, []string{draftOf(t, strings.Trim(noPalms, "{}"))}, "3 judged, 0 not", "no-palms refused [{"+editor.Name+" 1}]")
}
