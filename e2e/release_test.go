package e2e

import (
	"fmt"
	"net/http"
	"net/url"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
)

func TestAReleaseLetsThoseViolationsThroughOnce(t *testing.T) {
	t.Parallel()
	g := newGrove(t)
	colleague := g.NewUser(t, "editor")
	EachProtocol(t, func(t *testing.T, over Protocol) {
		t.Run("of rows", func(t *testing.T) {
			p := g.project(t)
			giant := plant("redwood", 110)
			id := g.editor.Push(t, p, over, g.edit(t, p, giant)).Refused("no-giants").Decision
			p.release(t, id).OK()
			p.release(t, id).Fails(http.StatusUnprocessableEntity, "answered already")

			colleague.Push(t, p, over, g.edit(t, p, giant)).Refused()
			for _, other := range []string{plant("redwood", 120), giant + giant, giant + fellOak} {
				g.editor.Push(t, p, over, g.edit(t, p, other)).Refused()
			}
			elsewhere := g.project(t)
			g.editor.Push(t, elsewhere, over, g.edit(t, elsewhere, giant)).Refused()
			g.editor.Push(t, p, over, Add("note.txt", nil)).OK()
			p.wantState(t, id, "waiting")

			g.editor.Push(t, p, over, g.edit(t, p, giant)).OK()
			p.wantState(t, id, "used")
			if again := g.editor.Push(t, p, over, g.edit(t, p, giant)).Refused().Decision; again == id {
				t.Error("a new refusal was folded into the answered one")
			}
			wantOnPage(t, g.Owner, "/workspaces/"+g.Name+"/audit?project="+p.ID, "Refused sync released once", "Release used", id)
		})
		t.Run("refused before the upload", func(t *testing.T) {
			p := g.project(t)
			changes := []Change{Add("map.qgs", []byte("<qgis/>")), Remove("survey.gpkg")}
			id := g.editor.NewPush(t, p, over, changes[0]).Start().Refused("qgis-project").Decision
			wantOnPage(t, g.Owner, p.decisionPage(id), "before any file was sent")
			p.release(t, id).OK()
			g.editor.Push(t, p, over, changes...).Refused()
			g.editor.Push(t, p, over, changes[0], g.edit(t, p, plant("yew", 5))).OK()
			g.editor.Push(t, p, over, Replace("map.qgs", []byte("<qgis />"))).Refused()
		})
		t.Run("of a removed GeoPackage", func(t *testing.T) {
			p := g.project(t)
			id := g.editor.Push(t, p, over, Remove("survey.gpkg")).Refused("geopackage-remove", "trees-stay").Decision
			wantOnPage(t, g.Owner, p.decisionPage(id), "oak")
			p.release(t, id).OK()
			g.editor.Push(t, p, over, Remove("survey.gpkg")).OK()
		})
	})
}

func TestAReleaseCoversOnlyTheDefinitionThatTheOwnerSaw(t *testing.T) {
	t.Parallel()
	g := newGrove(t)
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
		defined := func(n int, more string) Change {
			return Replace("survey.gpkg", gpkgtest.Edit(t, base, more+fmt.Sprintf(sql, n)))
		}
		id := g.editor.Push(t, p, V2, defined(1, "")).Refused("geopackage-schema").Decision
		p.release(t, id).OK()
		g.editor.Push(t, p, V2, defined(2, "")).Refused("geopackage-schema")
		g.editor.Push(t, p, V2, defined(1, plant("yew", 5))).OK()
	}
}

func TestAReleaseOutlastsARebaseAndMoreWork(t *testing.T) {
	t.Parallel()
	g := newGrove(t)
	EachProtocol(t, func(t *testing.T, over Protocol) {
		p, device := g.project(t), g.editor.NewDevice(t, over)
		device.Download(t, p)
		device.Edit(t, "survey.gpkg", plant("redwood", 110)+fellOak)
		device.Fails(t, "sync_project", device.Dir)
		p.release(t, p.logged(t, "unanswered=true")[0].ID).OK()

		g.Owner.Push(t, p, over, g.edit(t, p, plant("elm", 4)+"UPDATE trees SET height = 11 WHERE fid = 1")).OK()
		device.Edit(t, "survey.gpkg", plant("yew", 5))
		device.Sync(t)
		wantInStep(t, p, []*Device{device}, []string{"survey.gpkg"}, "SELECT species, fid > 4 FROM trees ORDER BY 1",
			"ash 0", "elm 0", "fir 0", "redwood 1", "yew 1")
	})
}

func TestAReleaseForDaysServesAPhoneThatKeepsSendingTheWholeFile(t *testing.T) {
	t.Parallel()
	g := newGrove(t)
	p := g.project(t)
	send := func(sql string) *Reply {
		return g.editor.Push(t, p, V1, Replace("survey.gpkg", gpkgtest.Edit(t, p.latestSurvey(t), sql)))
	}
	id := send(plant("yew", 5)).Refused("geopackage-replace").Decision
	for _, days := range []string{"0", "91", "week"} {
		g.Owner.InBrowser().Post(t, p.decisionPage(id)+"/release", url.Values{"days": {days}}).Want(http.StatusBadRequest)
	}
	g.Owner.InBrowser().Post(t, p.decisionPage(id)+"/release", url.Values{"days": {"7"}}).Want(http.StatusSeeOther)
	send(plant("yew", 5)).OK()
	send(plant("elm", 6)).OK()
	send(fellOak).Refused("trees-stay")
	send("ALTER TABLE trees ADD note TEXT").Refused("geopackage-schema")
	wantOnPage(t, g.Owner, p.decisionPage(id), "released until", "Withdraw the release")

	g.Owner.Do(t, http.MethodDelete, p.decisionRoute(id)+"/release", nil).OK()
	p.wantState(t, id, "withdrawn")
	send(plant("box", 7)).Refused("geopackage-replace")
	wantOnPage(t, g.Owner, "/workspaces/"+g.Name+"/audit", "Refused sync released until", "Release withdrawn")
}

func TestWhatNoReleaseLetsThrough(t *testing.T) {
	t.Parallel()
	g := newGrove(t)
	p, guest := g.project(t), g.NewUser(t, "guest")
	broken := Add("broken.gpkg", []byte("text"))
	p.release(t, g.editor.Push(t, p, V2, broken).Invalid().Decision).Fails(http.StatusUnprocessableEntity, "invalid")
	p.release(t, g.editor.Push(t, p, V2, Add("sealed/a.txt", nil)).Refused().Decision).Fails(http.StatusUnprocessableEntity, "nobody may release")

	setRole := func(role string) { g.Owner.Do(t, http.MethodPatch, p.Collaborator(guest), Object{"role": role}).OK() }
	p.Grant(t, guest, "editor")
	felling := g.edit(t, p, fellOak)
	p.release(t, guest.Push(t, p, V2, felling).Refused().Decision).OK()
	guest.Push(t, p, V2, felling, broken).Invalid()
	setRole("reader")
	guest.Push(t, p, V2, felling).Fails(http.StatusForbidden)

	id := g.editor.Push(t, p, V2, felling).Refused().Decision
	g.editor.Post(t, p.decisionRoute(id)+"/release", nil).Fails(http.StatusForbidden)
	setRole("owner")
	guest.Post(t, p.decisionRoute(id)+"/release", nil).OK()
	setRole("writer")
	p.wantState(t, id, "expired")
	g.editor.Push(t, p, V2, felling).Refused()
	p.WantVersion(t, "v1")
}
