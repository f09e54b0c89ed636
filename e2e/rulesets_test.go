package e2e

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
)

func init() {
	for _, at := range []struct {
		api, page string
		path      func(*trial) string
	}{
		{"/v2/workspaces/:workspace_id/rules", "/workspaces/:workspace/rules", func(x *trial) string { return x.workspace.ownRules() }},
		{"/v2/projects/:project_id/rules", "/projects/:workspace/:project/rules", func(x *trial) string { return x.project.ownRules() }},
	} {
		draft := func(x *trial) {
			id := x.workspace.Owner.putRules(x.t, at.path(x), "")
			x.form = url.Values{"source": {""}, "base": {fmt.Sprint(id)}, "to": {fmt.Sprint(id)}, "add": {"add-only"}}
			if strings.HasPrefix(x.route.Path, "/v2") {
				x.body = Object{"source": "", "base": id, "to": id}
			}
		}
		preparations["PUT "+at.api] = draft
		for _, path := range []string{at.api + "/try", at.api + "/rollback", at.page + "/add", at.page + "/save", at.page + "/rollback"} {
			preparations["POST "+path] = draft
		}
	}
}

func (w *Workspace) ownRules() string { return fmt.Sprintf("/v2/workspaces/%d/rules", w.ID) }
func (p *Project) ownRules() string   { return "/v2/projects/" + p.ID + "/rules" }

// putRules saves rules on top of the latest, and returns their revision.
func (u *User) putRules(t testing.TB, at, source string) int {
	t.Helper()
	var saved struct{ ID int }
	var history struct{ Revisions []struct{ ID int } }
	if u.Get(t, at+"/history?per_page=1").OK().Into(&history); len(history.Revisions) > 0 {
		saved.ID = history.Revisions[0].ID
	}
	u.Do(t, http.MethodPut, at, Object{"source": source, "base": saved.ID, "note": "a note"}).OK().Into(&saved)
	return saved.ID
}

func TestWorkspaceAndProjectRulesOnlyTighten(t *testing.T) {
	t.Parallel()
	s, _ := serveWithRulesFile(t, forbidding("a"))
	w := s.NewWorkspace(t)
	p, other := w.NewProject(t, nil), w.NewProject(t, nil)
	const loosening = "  - {name: no-a, require: editor}\n  - {name: qgis-project, require: editor, mode: 'off'}\n"
	w.Owner.putRules(t, w.ownRules(), forbidding("b")+loosening)
	w.Owner.putRules(t, p.ownRules(), forbidding("c")+loosening+"  - {name: no-b, require: editor}\n")

	for _, extension := range []string{"a", "b", "c"} {
		p.tryAdding(t, extension).Refused("no-" + extension)
	}
	w.NewUser(t, "editor").Push(t, p, V1, Add("map.qgs", []byte("<qgis/>"))).Refused("qgis-project")
	other.tryAdding(t, "b").Refused("no-b")
	other.tryAdding(t, "c").OK()
}

func TestARuleSavedDuringAnUploadJudgesIt(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	for _, over := range []Protocol{V1, V2} {
		p := w.NewProject(t, nil)
		push := w.Owner.NewPush(t, p, over, Add("late.a", []byte("text")))
		push.Start().OK()
		push.Upload().OK()
		w.Owner.putRules(t, p.ownRules(), forbidding("a"))
		push.Finish().Refused("no-a")
		p.WantVersion(t, "v0")
	}
}

func TestRulesKeepTheirHistoryAndRollBack(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	p, lead := w.NewProject(t, nil), w.Owner
	at := p.ownRules()
	first, second := lead.putRules(t, at, forbidding("a")), lead.putRules(t, at, forbidding("b"))
	p.tryAdding(t, "a").OK()

	lead.Do(t, http.MethodPut, at, Object{"source": "", "base": first}).Fails(http.StatusConflict, lead.Name)
	lead.Do(t, http.MethodPut, at, Object{"base": second}).Fails(http.StatusBadRequest, "source")
	wrong := lead.Do(t, http.MethodPut, at, Object{"source": "version: 1\nrulez: []", "base": second}).Want(http.StatusBadRequest)
	wantWithin(t, wrong.Body, Object{"mistakes": []Object{{"line": 2, "column": 1}}})
	stale := lead.InBrowser().Post(t, p.page("/rules/save"), url.Values{"source": {forbidding("mine")}, "base": {fmt.Sprint(first)}})
	WantWords(t, string(stale.Want(http.StatusConflict).Body), "no-mine", "no-b")
	elsewhere := lead.putRules(t, w.ownRules(), "")
	lead.Post(t, at+"/rollback", Object{"to": elsewhere, "base": second}).Fails(http.StatusNotFound)

	lead.Post(t, at+"/rollback", Object{"to": first, "base": second}).OK()
	p.tryAdding(t, "a").Refused("no-a")
	p.tryAdding(t, "b").OK()
	lead.Get(t, at).holds(Object{"revision": "default-w3-p4"})
	lead.Get(t, at+"/history").holds(Object{"revisions": []Object{
		{"author": lead.Name, "note": "Rolled back to p1", "source": forbidding("a")}, {"id": second, "note": "a note"}, {"id": first},
	}})
	lead.Get(t, fmt.Sprintf("/v2/workspaces/%d/audit?per_page=1", w.ID)).holds(Object{"entries": []Object{
		{"what": "rules-rolled-back", "who": lead.Name, "project": p.Name, "from": "p2", "to": "p4"},
	}})
}

func TestTheRulesInForceNameNoProjectOfOthers(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	w := s.NewWorkspace(t)
	p, secret, guest := w.NewProject(t, nil), w.NewProject(t, nil), w.NewUser(t, "guest")
	p.Grant(t, guest, "editor")
	w.Owner.putRules(t, w.ownRules(), fmt.Sprintf("version: 1\nrules:\n"+
		"  - {name: both, projects: ['%s', '%s'], require: writer}\n  - {name: theirs, projects: '%[2]s', require: owner}\n", p.FullName(), secret.FullName()))
	for _, reply := range []*Reply{
		guest.Get(t, p.ownRules()), guest.Get(t, w.ownRules()),
		guest.InBrowser().Get(t, p.page("/rules")), guest.InBrowser().Get(t, "/workspaces/"+w.Name+"/rules"),
	} {
		WantWords(t, string(reply.OK().Body), "both")
		reply.keepsQuietAbout(secret.Name)
		reply.keepsQuietAbout("theirs")
	}
	for user, want := range map[*User]bool{guest: true, w.Owner: false} {
		var shown struct{ Rules []Object }
		user.Get(t, p.ownRules()).OK().Into(&shown)
		if last := shown.Rules[len(shown.Rules)-1]; last["binds_you"] != want {
			t.Errorf("%s is shown %v", user.Name, last)
		}
	}
	w.Owner.Do(t, http.MethodPut, "/v1/project/"+secret.Path(), Object{"access": Object{"public": true}}).OK()
	guest.Get(t, secret.ownRules()).Fails(http.StatusForbidden)
}

func TestOnlyThoseWhoSetARuleMoveAProjectOutFromUnderIt(t *testing.T) {
	t.Parallel()
	s, file := serveWithRulesFile(t, forbidding("a"))
	w, target, operator := s.NewWorkspace(t), s.NewWorkspace(t), s.Admin(t) // who owns both
	p, lead, admin := w.NewProject(t, nil), w.NewUser(t, "reader"), w.NewUser(t, "admin")
	p.Grant(t, lead, "owner")
	rename := func(by *User, name string) *Reply {
		return by.Do(t, http.MethodPatch, "/v2/projects/"+p.ID, Object{"name": name})
	}
	rename(lead, "city-north").OK()
	s.logsAfter(t, "rules reloaded", overwrite(file, forbidding("a")+"    projects: ['"+w.Name+"/city-*']\n"))
	w.Owner.putRules(t, w.ownRules(), forbidding("b")+"    projects: ['*/*-north']\n")
	lead.putRules(t, p.ownRules(), forbidding("c"))

	rename(lead, "city-far-north").OK()
	rename(lead, "city-south").Fails(http.StatusForbidden, "no-b", "admin")
	rename(admin, "city-south").OK()
	rename(admin, "town").Fails(http.StatusForbidden, "no-a", "operator")
	rename(operator, "town").OK()
	rename(lead, "city-west").OK()

	lead.Post(t, "/v2/projects/"+p.ID+"/transfer", Object{"workspace": target.Name}).OK()
	accept := fmt.Sprintf("/v2/workspaces/%d/transfers/%s", target.ID, p.ID)
	target.NewUser(t, "admin").Post(t, accept, Object{}).Fails(http.StatusForbidden, "no-a", "operator")
	operator.Post(t, accept, Object{}).OK()
	moved := target.Project(t, "city-west")
	moved.tryAdding(t, "a").OK()
	moved.tryAdding(t, "c").Refused("no-c")

	target.Owner.Post(t, "/v1/project/clone/"+moved.Path(), Object{"project": "copy"}).OK()
	target.Project(t, "copy").tryAdding(t, "c").Refused("no-c")
}

func TestInABrowserAnOwnerFillsInARuleTriesItAndSavesIt(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	w, survey, geodiff := s.NewWorkspace(t), Survey(t), StartGeodiff(t)
	p, ann := w.NewProject(t, Files{"survey.gpkg": survey}), w.NewUser(t, "editor")
	fell := func(species string) *Reply {
		return ann.Push(t, p, V1, Diff("survey.gpkg", geodiff.Changeset(t, survey, "DELETE FROM trees WHERE species = '"+species+"'")))
	}
	fell("oak").OK()

	b := s.NewBrowser(t).SignIn(w.Owner)
	b.Open(s.URL + p.page(""))
	b.Click("Rules")
	b.Click("Edit the project's rules")
	b.Fill("Rules as text", "version: 1\nrules:\n  - {name: a, layers: tress, require: writter}")
	b.Click("Save")
	b.WantText("Line 3, column 39", `did you mean "writer"`)
	b.Fill("Rules as text", "version: 1\nrules:\n  - {name: a, layers: tress, require: writer}")
	Evaluate[bool](b, `document.querySelector(".rule-editor details").open = true`)
	b.Fill("Layer", "trees")
	b.Click("Add to the draft")
	b.WantText("not saved", `did you mean "trees"`)
	b.Click("Try it")
	b.WantText("1 would now be refused", ann.Name+" (1)")
	fell("ash").OK()

	b.Fill("Note for the history", "Keep the trees")
	b.Click("Save")
	b.WantText("This project's rules", "edit-only")
	fell("fir").Refused("Editors update trees.")
	b.Click("Earlier rules")
	b.WantText("Keep the trees", "in force")
}
