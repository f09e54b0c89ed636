package rules_test

import (
	"fmt"
	"net/http"
	"net/url"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/e2e/harness"
)

func TestAReleaseLetsThoseViolationsThroughOnce(t *testing.T) {
	t.Parallel()
	g := newTreeWorkspace(t)
	colleague := g.NewUser(t, "editor")
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		t.Run("of rows", func(t *testing.T) {
			p := g.project(t)
			giant := harness.InsertTree("redwood", 110)
			id := g.editor.Push(t, p, over, g.edit(t, p, giant)).Refused("no-giants").Decision
			p.Release(t, id).OK()
			p.Release(t, id).Fails(http.StatusUnprocessableEntity, "answered already")

			colleague.Push(t, p, over, g.edit(t, p, giant)).Refused()
			for _, other := range []string{harness.InsertTree("redwood", 120), giant + giant, giant + fellOak} {
				g.editor.Push(t, p, over, g.edit(t, p, other)).Refused()
			}
			elsewhere := g.project(t)
			g.editor.Push(t, elsewhere, over, g.edit(t, elsewhere, giant)).Refused()
			g.editor.Push(t, p, over, harness.Add("note.txt", nil)).OK()
			wantState(t, p, id, "waiting")

			g.editor.Push(t, p, over, g.edit(t, p, giant)).OK()
			wantState(t, p, id, "used")
			if again := g.editor.Push(t, p, over, g.edit(t, p, giant)).Refused().Decision; again == id {
				t.Error("a new refusal was folded into the answered one")
			}
			wantOnPage(t, g.Owner, "/workspaces/"+g.Name+"/audit?project="+p.ID, "Refused sync released once", "Release used", id)
		})
		t.Run("refused before the upload", func(t *testing.T) {
			p := g.project(t)
			changes := []harness.Change{harness.Add("map.qgs", []byte("<qgis/>")), harness.Remove("survey.gpkg")}
			id := g.editor.NewPush(t, p, over, changes[0]).Start().Refused("qgis-project").Decision
			wantOnPage(t, g.Owner, decisionPage(p, id), "before any file was sent")
			p.Release(t, id).OK()
			g.editor.Push(t, p, over, changes...).Refused()
			g.editor.Push(t, p, over, changes[0], g.edit(t, p, harness.InsertTree("yew", 5))).OK()
			g.editor.Push(t, p, over, harness.Replace("map.qgs", []byte("<qgis />"))).Refused()
		})
		t.Run("of a removed GeoPackage", func(t *testing.T) {
			p := g.project(t)
			id := g.editor.Push(t, p, over, harness.Remove("survey.gpkg")).Refused("geopackage-remove", "trees-stay").Decision
			wantOnPage(t, g.Owner, decisionPage(p, id), "oak")
			p.Release(t, id).OK()
			g.editor.Push(t, p, over, harness.Remove("survey.gpkg")).OK()
		})
	})
}

func TestAReleaseCoversOnlyTheDefinitionThatTheOwnerSaw(t *testing.T) {
	t.Parallel()
	g := newTreeWorkspace(t)
	for _, sql := range []string{
		"CREATE TRIGGER audit AFTER INSERT ON trees BEGIN SELECT %d; END",
		"CREATE VIEW tall AS SELECT %d",
		"CREATE TABLE notes (fid INTEGER PRIMARY KEY, a%d TEXT)",
		"ALTER TABLE trees ADD girth REAL CHECK (girth > %d)",
		"UPDATE gpkg_contents SET description = 'draft %d'",
		"UPDATE gpkg_spatial_ref_sys SET definition = 'system %d' WHERE srs_id = 4326",
	} {
		p := g.project(t)
		base := p.Download(t, "v1")["survey.gpkg"]
		defined := func(n int, more string) harness.Change {
			return harness.Replace("survey.gpkg", gpkgtest.Edit(t, base, more+fmt.Sprintf(sql, n)))
		}
		id := g.editor.Push(t, p, harness.V2, defined(1, "")).Refused("geopackage-schema").Decision
		p.Release(t, id).OK()
		g.editor.Push(t, p, harness.V2, defined(2, "")).Refused("geopackage-schema")
		g.editor.Push(t, p, harness.V2, defined(1, harness.InsertTree("yew", 5))).OK()
	}
}

func TestAReleaseOutlastsARebaseAndMoreWork(t *testing.T) {
	t.Parallel()
	g := newTreeWorkspace(t)
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		p, device := g.project(t), g.editor.NewDevice(t, over)
		device.Download(t, p)
		device.Edit(t, "survey.gpkg", harness.InsertTree("redwood", 110)+fellOak)
		device.Fails(t, "sync_project", device.Dir)
		p.Release(t, loggedDecisions(t, p, "unanswered=true")[0].ID).OK()

		g.Owner.Push(t, p, over, g.edit(t, p, harness.InsertTree("elm", 4)+"UPDATE trees SET height = 11 WHERE fid = 1")).OK()
		device.Edit(t, "survey.gpkg", harness.InsertTree("yew", 5))
		device.Sync(t)
		harness.WantInSync(t, p, []*harness.Device{device}, []string{"survey.gpkg"}, "SELECT species, fid > 4 FROM trees ORDER BY 1",
			"ash 0", "elm 0", "fir 0", "redwood 1", "yew 1")
	})
}

func TestAReleaseForDaysServesAPhoneThatKeepsSendingTheWholeFile(t *testing.T) {
	t.Parallel()
	g := newTreeWorkspace(t)
	p := g.project(t)
	send := func(sql string) *harness.Reply {
		return g.editor.Push(t, p, harness.V1, harness.Replace("survey.gpkg", gpkgtest.Edit(t, latestSurvey(t, p), sql)))
	}
	id := send(harness.InsertTree("yew", 5)).Refused("geopackage-replace").Decision
	for _, days := range []string{"0", "91", "week"} {
		g.Owner.InBrowser().Post(t, decisionPage(p, id)+"/release", url.Values{"days": {days}}).Want(http.StatusBadRequest)
	}
	g.Owner.InBrowser().Post(t, decisionPage(p, id)+"/release", url.Values{"days": {"7"}}).Want(http.StatusSeeOther)
	send(harness.InsertTree("yew", 5)).OK()
	send(harness.InsertTree("elm", 6)).OK()
	send(fellOak).Refused("trees-stay")
	send("ALTER TABLE trees ADD note TEXT").Refused("geopackage-schema")
	wantOnPage(t, g.Owner, decisionPage(p, id), "released until", "Withdraw the release")

	g.Owner.Do(t, http.MethodDelete, p.DecisionRoute(id)+"/release", nil).OK()
	wantState(t, p, id, "withdrawn")
	send(harness.InsertTree("box", 7)).Refused("geopackage-replace")
	wantOnPage(t, g.Owner, "/workspaces/"+g.Name+"/audit", "Refused sync released until", "Release withdrawn")
}

func TestWhatNoReleaseLetsThrough(t *testing.T) {
	t.Parallel()
	g := newTreeWorkspace(t)
	p, guest := g.project(t), g.NewUser(t, "guest")
	broken := harness.Add("broken.gpkg", []byte("text"))
	p.Release(t, g.editor.Push(t, p, harness.V2, broken).Invalid().Decision).Fails(http.StatusUnprocessableEntity, "invalid")
	p.Release(t, g.editor.Push(t, p, harness.V2, harness.Add("sealed/a.txt", nil)).Refused().Decision).
		Fails(http.StatusUnprocessableEntity, "nobody may release")

	setRole := func(role string) {
		g.Owner.Do(t, http.MethodPatch, p.Collaborator(guest), harness.Object{"role": role}).OK()
	}
	p.Grant(t, guest, "editor")
	felling := g.edit(t, p, fellOak)
	p.Release(t, guest.Push(t, p, harness.V2, felling).Refused().Decision).OK()
	guest.Push(t, p, harness.V2, felling, broken).Invalid()
	setRole("reader")
	guest.Push(t, p, harness.V2, felling).Fails(http.StatusForbidden)

	id := g.editor.Push(t, p, harness.V2, felling).Refused().Decision
	g.editor.Post(t, p.DecisionRoute(id)+"/release", nil).Fails(http.StatusForbidden)
	setRole("owner")
	guest.Post(t, p.DecisionRoute(id)+"/release", nil).OK()
	setRole("writer")
	wantState(t, p, id, "expired")
	g.editor.Push(t, p, harness.V2, felling).Refused()
	p.WantVersion(t, "v1")
}
