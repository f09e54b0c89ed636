package rules_test

import (
	"bytes"
	"encoding/csv"
	"net/http"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"fieldgate/e2e/harness"
)

// treeRules has a rule for each way in which a push can fare.
const treeRules = `version: 1
rules:
  - {name: trees-stay, layers: [trees], changes: [delete], require: writer, message: Ask the office to remove a tree.}
  - {name: no-giants, layers: [trees], changes: [insert], when: new.height > 100, require: writer}
  - {name: sealed, paths: ["sealed/**"], require: nobody, release: nobody}
  - {name: no-films, paths: ["*.mp4"], require: nobody, mode: warn}
`

const fellOak, fellAsh = "DELETE FROM trees WHERE fid = 1;", "DELETE FROM trees WHERE fid = 2;"

// treeWorkspace is a workspace on a server with treeRules.
type treeWorkspace struct {
	*harness.Workspace
	editor  *harness.User
	survey  []byte
	geodiff harness.Geodiff
}

func newTreeWorkspace(t *testing.T, args ...string) *treeWorkspace {
	t.Helper()
	file := filepath.Join(t.TempDir(), "rules.yaml")
	harness.WriteFile(t, file, []byte(treeRules))
	w := harness.StartServer(t, harness.Config{Args: append(args, "--rules", file)}).NewWorkspace(t)
	return &treeWorkspace{w, w.NewUser(t, "editor"), harness.Survey(t), harness.StartGeodiff(t)}
}

func (g *treeWorkspace) project(t *testing.T) *harness.Project {
	return g.NewProject(t, harness.Files{"survey.gpkg": g.survey})
}

// edit returns the diff that sql makes of the project's latest survey.
func (g *treeWorkspace) edit(t *testing.T, p *harness.Project, sql string) harness.Change {
	t.Helper()
	return harness.Diff("survey.gpkg", g.geodiff.Changeset(t, latestSurvey(t, p), sql))
}

func latestSurvey(t *testing.T, p *harness.Project) []byte {
	t.Helper()
	return p.Workspace.Owner.Get(t, p.Raw("survey.gpkg", "")).OK().Body
}

type loggedDecision struct {
	ID, User, Role, Outcome, State, Revision, Version string
	Tries                                             int
	Findings                                          struct{ Release string }
}

func decisionPage(p *harness.Project, id string) string {
	return "/projects/" + p.Path() + "/decisions/" + id
}

func loggedDecisions(t *testing.T, p *harness.Project, query string) []loggedDecision {
	t.Helper()
	var page struct{ Decisions []loggedDecision }
	p.Workspace.Owner.Get(t, "/v2/projects/"+p.ID+"/decisions?"+query).OK().Into(&page)
	return page.Decisions
}

func wantState(t *testing.T, p *harness.Project, id, state string) {
	t.Helper()
	if got := loggedDecisions(t, p, "id="+id); len(got) != 1 || got[0].State != state {
		t.Errorf("want decision %s %s, got %+v", id, state, got)
	}
}

func wantOnPage(t *testing.T, u *harness.User, path string, words ...string) string {
	t.Helper()
	page := string(u.InBrowser().Get(t, path).Want(http.StatusOK).Body)
	harness.WantWords(t, page, words...)
	return page
}

func TestEveryVerdictIsLoggedAndCanBeFound(t *testing.T) {
	t.Parallel()
	g := newTreeWorkspace(t)
	p, other := g.project(t), g.project(t)
	g.editor.Push(t, p, harness.V1, harness.Add("=film.mp4", []byte("film"))).OK()
	invalid := g.editor.Push(t, p, harness.V2, harness.Add("a&b.gpkg", []byte("text"))).Invalid().Decision
	refusal := g.editor.Push(t, p, harness.V1, g.edit(t, p, fellOak)).Refused()
	harness.WantWords(t, refusal.Detail, "decision "+refusal.Decision)
	p.Release(t, refusal.Decision).OK()
	g.editor.Push(t, p, harness.V1, g.edit(t, p, fellOak)).OK()

	all := loggedDecisions(t, p, "")
	for query, want := range map[string]string{
		"":                               "released refused invalid warned admitted",
		"per_page=2&page=2":              "invalid warned",
		"rule=trees-stay":                "released refused",
		"outcome=warned":                 "warned",
		"unanswered=true":                "invalid",
		"person=ADMIN":                   "admitted",
		"project_id=" + other.ID:         "released refused invalid warned admitted",
		"id=" + strings.ToLower(invalid): "invalid",
	} {
		var got []string
		for _, d := range loggedDecisions(t, p, query) {
			got = append(got, d.Outcome)
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%q finds %q, want %q", query, got, want)
		}
	}
	for _, d := range all {
		if len(d.ID) != 8 || d.Revision == "" || d.Revision != all[0].Revision {
			t.Errorf("want an id and the rules' revision in %+v", d)
		}
		wantOnPage(t, g.Owner, decisionPage(p, d.ID), d.ID, d.Revision)
	}
	if all[0].Version != "v3" || all[0].Findings.Release != refusal.Decision {
		t.Errorf("want the version and the release in %+v", all[0])
	}
	g.Owner.Get(t, "/v2/projects/"+p.ID+"/decisions?outcome=lost").Fails(http.StatusBadRequest, "lost", "refused")
	g.Owner.Get(t, other.DecisionRoute(invalid)).Fails(http.StatusNotFound)

	tab := "/workspaces/" + g.Name + "/decisions"
	wantOnPage(t, g.Owner, tab, "6 decisions", other.Name, "a&amp;b.gpkg", "release used")
	wantOnPage(t, g.Owner, tab+"?project="+other.ID, "1 decision<")
	if to := g.Owner.InBrowser().Get(t, tab+"?id="+invalid).Header.Get("Location"); to != decisionPage(p, invalid) {
		t.Errorf("finding by id leads to %q", to)
	}
	exported := g.Owner.InBrowser().Get(t, tab+".csv?rule=no-films").OK().Body
	rows := harness.Must(csv.NewReader(bytes.NewReader(exported)).ReadAll())(t)
	if len(rows) != 2 || !slices.Contains(rows[1], "warned") || !slices.Contains(rows[1], "'=film.mp4: the file was added") {
		t.Errorf("exported %q", rows)
	}

	wantOnPage(t, g.editor, decisionPage(p, invalid), "Your work is still on your device")
	g.editor.Get(t, p.DecisionRoute(all[4].ID)).Fails(http.StatusNotFound)
	g.NewUser(t, "writer").Get(t, p.DecisionRoute(invalid)+"/raw?file=a%26b.gpkg").Fails(http.StatusNotFound)
}

func TestRepeatsOfARefusalFoldIntoOneEntryThatShowsTheLatestWork(t *testing.T) {
	t.Parallel()
	g := newTreeWorkspace(t)
	p := g.project(t)
	id := g.editor.Push(t, p, harness.V1, g.edit(t, p, fellOak)).Refused().Decision
	more := g.edit(t, p, fellOak+harness.InsertTree("yew", 5)+"UPDATE trees SET height = 31 WHERE fid = 3")
	for _, over := range []harness.Protocol{harness.V2, harness.V1} {
		if again := g.editor.Push(t, p, over, more, harness.Add("film.mp4", []byte("film"))).Refused().Decision; again != id {
			t.Fatalf("a repeat of %s is logged as %s", id, again)
		}
	}
	wantOnPage(t, g.Owner, decisionPage(p, id), "3 tries", "trees-stay",
		"It takes the writer role, and "+g.editor.Name+" was editor",
		"kept until", "yew", "oak", "<del><bdi>30", "<ins><bdi>31", `class="map"`, "film.mp4")
	if warned := loggedDecisions(t, p, "rule=no-films"); len(warned) != 1 || warned[0].Tries != 3 {
		t.Errorf("the rule that only the repeats broke finds %+v", warned)
	}
	wantOnPage(t, g.Owner, decisionPage(p, id)+"?path=survey.gpkg&layer=trees", "yew")
	had := g.Owner.InBrowser().Get(t, decisionPage(p, id)+"/download?path=survey.gpkg").OK().Body
	harness.WantRows(t, had, "SELECT species, height FROM trees", "ash 20", "fir 31", "yew 5")

	if another := harness.AsPhone(g.editor).Push(t, p, harness.V2, g.edit(t, p, fellAsh)).Refused().Decision; another == id {
		t.Error("another violation was folded into the first")
	}
	wantOnPage(t, g.Owner, "/workspaces/"+g.Name, "need your answer", "</a> (2)", `answer">2<`)
	if page := wantOnPage(t, g.editor, "/workspaces/"+g.Name); strings.Contains(page, "need your answer") {
		t.Error("an editor is asked to answer")
	}

	g.Owner.Post(t, p.DecisionRoute(id)+"/dismiss", nil).OK()
	g.Owner.Post(t, p.DecisionRoute(id)+"/set-aside", nil).Fails(http.StatusUnprocessableEntity, "Reopen it first")
	g.editor.Push(t, p, harness.V2, more).Refused(id)
	wantOnPage(t, g.Owner, "/projects/"+p.Path(), `answer">1<`)
	wantOnPage(t, g.Owner, decisionPage(p, id), "Reopen")
	g.Owner.Do(t, http.MethodDelete, p.DecisionRoute(id)+"/dismiss", nil).OK()
	g.Owner.Post(t, p.DecisionRoute(id)+"/release", nil).OK()
	g.editor.Push(t, p, harness.V2, more).OK()
}

func TestOfADiffThatDoesNotApplyTheChangesetIsKept(t *testing.T) {
	t.Parallel()
	g := newTreeWorkspace(t)
	p := g.project(t)
	stale := g.edit(t, p, "UPDATE trees SET height = 1 WHERE fid = 3")
	g.Owner.Push(t, p, harness.V2, g.edit(t, p, "DELETE FROM trees WHERE fid = 3")).OK()
	unfit := g.editor.Push(t, p, harness.V2, stale).Invalid().Decision
	if !bytes.Equal(g.Owner.Get(t, p.DecisionRoute(unfit)+"/raw?file=survey.gpkg").OK().Body, stale.Data[0]) {
		t.Error("want the changeset itself where it does not apply")
	}
	wantOnPage(t, g.Owner, decisionPage(p, unfit), "Download the changeset")
}
