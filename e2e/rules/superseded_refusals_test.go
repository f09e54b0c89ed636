package rules_test

import (
	"fmt"
	"net/http"
	"testing"

	"fieldgate/e2e/harness"
)

func wantUnanswered(t *testing.T, p *harness.Project, ids ...string) {
	t.Helper()
	var got []string
	for _, d := range loggedDecisions(t, p, "unanswered=true") {
		got = append(got, d.ID)
	}
	if fmt.Sprint(got) != fmt.Sprint(ids) {
		t.Errorf("%v need an answer, want %v", got, ids)
	}
}

func TestARefusalClosesOnceItsDeviceHasMovedOn(t *testing.T) {
	t.Parallel()
	g := newTreeWorkspace(t, "--keep-refused", "1ns") // so an upload that is let go of is gone at once
	kept := func(t *testing.T, p *harness.Project, id string) *harness.Reply {
		return g.Owner.Get(t, p.DecisionRoute(id)+"/raw?file=survey.gpkg")
	}
	refused := func(t *testing.T, d *harness.Device) string {
		return harness.QuotedDecision(t, d.Fails(t, "sync_project", d.Dir).Detail)
	}
	computer := g.editor.NewDevice(t, harness.V2)
	download := func(t *testing.T) *harness.Project {
		p := g.project(t)
		computer.Dir = t.TempDir() + "/copy"
		computer.Download(t, p)
		return p
	}
	const unfell = "INSERT INTO trees VALUES (1, MakePoint(14, 50 + 10 / 100.0), 'oak', 10);"

	t.Run("a newer refusal, and then an undo", func(t *testing.T) {
		p := download(t)
		computer.Edit(t, "survey.gpkg", harness.InsertTree("elm", 101))
		first := refused(t, computer)
		computer.Edit(t, "survey.gpkg", fellOak)
		second := refused(t, computer)
		wantUnanswered(t, p, second)
		wantOnPage(t, g.Owner, decisionPage(p, first), "out of date", "/decisions/"+second)

		computer.Edit(t, "survey.gpkg", unfell+"DELETE FROM trees WHERE height > 100")
		computer.Write(t, "photo.jpg", []byte("photo"))
		computer.Sync(t)
		wantUnanswered(t, p)
		computer.Edit(t, "survey.gpkg", harness.InsertTree("yew", 2))
		for _, id := range []string{first, second} {
			wantState(t, p, id, "superseded")
			g.Owner.Post(t, p.DecisionRoute(id)+"/set-aside", nil).Fails(http.StatusUnprocessableEntity, "out of date")
			p.Release(t, id).Fails(http.StatusUnprocessableEntity, "out of date")
			kept(t, p, id).Fails(http.StatusNotFound)
		}
		computer.Sync(t)
		harness.WantRows(t, latestSurvey(t, p), harness.AllSpecies, "ash", "fir", "oak", "yew")
	})

	t.Run("not by the photos that a sync sends first", func(t *testing.T) {
		p := download(t)
		computer.Edit(t, "survey.gpkg", fellOak)
		id := refused(t, computer)
		for i := range 100 {
			computer.Write(t, fmt.Sprintf("%d.jpg", i), []byte{byte(i)})
		}
		computer.Call(t, "push_project", computer.Dir)
		p.WantVersion(t, "v2")
		wantUnanswered(t, p, id)
	})

	t.Run("a new sign-in may be another computer, whose work stays", func(t *testing.T) {
		p := download(t)
		computer.Edit(t, "survey.gpkg", fellOak+harness.InsertTree("elm", 1))
		id := refused(t, computer)
		other := g.editor.NewDevice(t, harness.V2)
		other.Download(t, p)
		other.Write(t, "photo.jpg", []byte("photo"))
		other.Sync(t)
		wantUnanswered(t, p)
		harness.WantRows(t, kept(t, p, id).OK().Body, harness.AllSpecies, "ash", "elm", "fir")
		wantOnPage(t, g.Owner, "/projects/"+p.Path()+"/decisions?outcome=superseded", id)

		if again := refused(t, computer); again != id {
			t.Errorf("the repeat of %s is logged as %s", id, again)
		}
		other.Write(t, "another.jpg", []byte("photo"))
		other.Sync(t)
		wantUnanswered(t, p, id)
	})

	t.Run("not by another phone, nor by the photos of a push that lost a race", func(t *testing.T) {
		p, user := g.project(t), harness.AsPhone(g.editor)
		id := user.Push(t, p, harness.V1, g.edit(t, p, fellOak)).Refused().Decision
		slow := user.NewPush(t, p, harness.V1, g.edit(t, p, fellOak+harness.InsertTree("elm", 1)),
			harness.Add("slow.jpg", []byte("photo")))
		slow.Start().OK()
		slow.Upload()
		harness.AsPhone(g.editor).Push(t, p, harness.V1, harness.Add("other.jpg", []byte("photo"))).OK()
		slow.Finish().Want(http.StatusBadRequest)
		p.WantVersion(t, "v3")
		wantUnanswered(t, p, id)

		g.Owner.Post(t, p.DecisionRoute(id)+"/dismiss", nil).OK()
		user.Push(t, p, harness.V1, harness.Add("later.jpg", []byte("photo"))).OK()
		g.Owner.Do(t, http.MethodDelete, p.DecisionRoute(id)+"/dismiss", nil).Want(http.StatusUnprocessableEntity)
		wantState(t, p, id, "superseded")
	})

	t.Run("a try that uploads nothing leaves the earlier upload", func(t *testing.T) {
		p, user := g.project(t), harness.AsPhone(g.editor)
		first := user.Push(t, p, harness.V1, g.edit(t, p, fellOak+harness.InsertTree("elm", 1))).Refused().Decision
		work := g.edit(t, p, harness.InsertTree("elm", 1))
		second := user.Push(t, p, harness.V1, work, harness.Add("sealed/a.txt", []byte("a"))).Refused().Decision
		wantUnanswered(t, p, second)
		kept(t, p, first).OK()
		user.Push(t, p, harness.V1, work).OK()
		wantUnanswered(t, p)
		kept(t, p, first).Fails(http.StatusNotFound)
	})

	t.Run("the mergin command, which signs in at every run", func(t *testing.T) {
		p := download(t)
		signIn := func() { computer.Call(t, "sign_in", g.editor.URL, g.editor.Name, harness.Password, harness.V2) }
		computer.Edit(t, "survey.gpkg", fellOak)
		refused(t, computer)
		signIn()
		computer.Edit(t, "survey.gpkg", harness.InsertTree("elm", 1))
		wantUnanswered(t, p, refused(t, computer))
		signIn()
		computer.Edit(t, "survey.gpkg", unfell)
		computer.Sync(t)
		wantUnanswered(t, p)
	})

	t.Run("the same file comes in another way", func(t *testing.T) {
		p := g.project(t)
		id := harness.AsPhone(g.editor).Push(t, p, harness.V1, g.edit(t, p, fellOak)).Refused().Decision
		p.Grant(t, g.editor, "writer")
		g.editor.Push(t, p, harness.V2, harness.Replace("survey.gpkg", kept(t, p, id).OK().Body)).OK()
		wantUnanswered(t, p)
	})
}
