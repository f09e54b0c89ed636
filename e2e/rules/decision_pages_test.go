package rules_test

import (
	"bytes"
	"mime/multipart"
	"net/http"
	"slices"
	"strings"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/e2e/harness"
)

func TestARefusalSpeaksOfFeaturesAndPeopleAsUsersKnowThem(t *testing.T) {
	t.Parallel()
	g := newTreeWorkspace(t)
	wantAbsent := func(t *testing.T, text string, words ...string) {
		t.Helper()
		for _, word := range words {
			if strings.Contains(text, word) {
				t.Errorf("%q is in %s", word, text)
			}
		}
	}

	t.Run("a reset is advised last, with what it loses", func(t *testing.T) {
		p := g.project(t)
		felled := g.edit(t, p, fellOak)
		for _, agent := range []string{"Python-client/0.15.0", "Python-client/0.15.0 Plugin/2026.5.0"} {
			detail := g.editor.With("User-Agent", agent).Push(t, p, harness.V2, felled).Refused("permitted ones too", "copy").Detail
			if safe := strings.Index(detail, "To keep your other work"); safe < 0 || safe > strings.Index(detail, "reset") {
				t.Errorf("the safe way is not first in %s", detail)
			}
		}
	})

	t.Run("features are named by a text, and the rest are counted", func(t *testing.T) {
		p := g.project(t)
		odd := harness.InsertTree("<b>elm\n\x1b[2J&lt;\u202e", 101) + harness.InsertTree(strings.Repeat("y", 500),
			102) + harness.InsertTree("", 103)
		detail := g.editor.Push(t, p, harness.V2, g.edit(t, p, odd+strings.Repeat(harness.InsertTree("box", 104), 3))).
			Refused(`: "‹b>elm  [2J＆lt;", "yyy`, `yyy", fid 6 and 3 more.`).Detail
		wantAbsent(t, detail, "fid 4", strings.Repeat("y", 41))
		g.editor.Push(t, p, harness.V2, g.edit(t, p, strings.Repeat(harness.InsertTree("box", 104), 2))).
			Refused(`: "box" (fid 4), "box" (fid 5).`)
	})

	t.Run("a unique field comes before a text, and a UUID names nothing", func(t *testing.T) {
		for _, layer := range [][]string{
			{gpkgtest.PointLayer("trees", "uuid TEXT UNIQUE", "species TEXT", "tag INTEGER UNIQUE", "height INTEGER")},
			{gpkgtest.PointLayer("trees", "uuid TEXT", "species TEXT", "tag INTEGER", "height INTEGER", "UNIQUE (tag)")},
			{gpkgtest.PointLayer("trees", "uuid TEXT", "species TEXT", "tag INTEGER", "height INTEGER"),
				"CREATE UNIQUE INDEX tags ON trees (tag)"},
		} {
			p := g.NewProject(t, harness.Files{"survey.gpkg": gpkgtest.New(t, layer...)})
			g.editor.Push(t, p, harness.V2, g.edit(t, p, `INSERT INTO trees (uuid, species, tag, height) VALUES
				('{6f1c0a52-8d0e-4f4b-9a57-0c3b1e7d2a19}', 'elm', 77, 101),
				('7f1c0a52-8d0e-4f4b-9a57-0c3b1e7d2a19', 'yew', NULL, 101)`)).Refused(`: tag 77, "yew".`)
		}
	})

	t.Run("the features at fault come first, marked", func(t *testing.T) {
		p := g.project(t)
		work := strings.Repeat(harness.InsertTree("box", 1), 30) + strings.Repeat(harness.InsertTree("redwood", 110), 5) + fellAsh
		id := g.editor.Push(t, p, harness.V2, g.edit(t, p, work)).Refused().Decision
		for _, query := range []string{"", "?path=survey.gpkg&layer=trees"} {
			_, table, _ := strings.Cut(wantOnPage(t, g.Owner, decisionPage(p, id)+query), `aria-label="Features"`)
			for i, row := range strings.Split(table, "<tr")[2:] {
				if marked := strings.Contains(row, "breaks a rule"); marked != (i < 6) || marked == strings.Contains(row, "box") {
					t.Errorf("row %d is %s", i, row)
				}
			}
		}
	})

	t.Run("an editor has a tab with their own decisions, and an owner finds people by part of a name", func(t *testing.T) {
		p, colleague := g.project(t), g.NewUser(t, "editor")
		own := g.editor.Push(t, p, harness.V2, g.edit(t, p, fellOak)).Refused().Decision
		others := colleague.Push(t, p, harness.V2, harness.Add("sealed/a", nil)).Refused().Decision
		tab := "/projects/" + p.Path() + "/decisions"
		wantOnPage(t, g.editor, "/projects/"+p.Path(), `href="`+tab+`"`)
		wantAbsent(t, wantOnPage(t, g.editor, tab, own), others, "sealed", colleague.Name)
		wantAbsent(t, wantOnPage(t, g.editor, tab+"?person="+colleague.Name), others)
		wantAbsent(t, wantOnPage(t, g.editor, tab+".csv", own), others)

		if found := loggedDecisions(t, p, "person="+strings.ToUpper(colleague.Name[1:])); !slices.ContainsFunc(found,
			func(d loggedDecision) bool { return d.ID == others }) {
			t.Errorf("part of a name finds %+v", found)
		}
		if found := loggedDecisions(t, p, "person=%25"); len(found) > 0 {
			t.Errorf("a percent sign finds %+v", found)
		}
	})

	t.Run("a slip in the upload form needs no answer", func(t *testing.T) {
		p := g.project(t)
		upload := func(u *harness.User, name string, data []byte, replace bool) {
			var body bytes.Buffer
			form := multipart.NewWriter(&body)
			harness.Must(harness.Must(form.CreateFormFile("files", name))(t).Write(data))(t)
			if replace {
				harness.Must(form.CreateFormField("replace"))(t)
			}
			harness.Must(form.CreateFormField("end"))(t)
			form.Close()
			u.InBrowser().With("Content-Type", form.FormDataContentType()).
				Post(t, "/projects/"+p.Path()+"/upload?base=v1", body.Bytes()).Want(http.StatusUnprocessableEntity)
		}
		upload(g.Owner, "survey.gpkg", g.survey, false)
		upload(g.Owner, "why?.txt", []byte("text"), false)
		upload(g.editor, "broken.gpkg", []byte("text"), false)
		wantUnanswered(t, p)

		// An editor who is stopped by a rule does need an owner, but there is no device to free.
		upload(g.editor, "survey.gpkg", gpkgtest.Edit(t, g.survey, fellOak), true)
		id := loggedDecisions(t, p, "")[0].ID
		wantUnanswered(t, p, id)
		g.Owner.Post(t, p.DecisionRoute(id)+"/set-aside", nil).Fails(http.StatusUnprocessableEntity, "no device")
	})
}
