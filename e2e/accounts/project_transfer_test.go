package accounts_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"fieldgate/e2e/harness"
	"fieldgate/e2e/testenv"
)

func TestADeviceWithUnsentEditsSyncsOnAfterATransfer(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	from, to := s.NewWorkspace(t), s.NewWorkspace(t)
	crew := to.NewUser(t, "editor")
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		p, d := from.NewProject(t, harness.Files{"survey.gpkg": harness.Survey(t)}), crew.NewDevice(t, over)
		p.Grant(t, crew, "editor")
		d.Download(t, p)
		d.Edit(t, "survey.gpkg", harness.InsertTree("elm", 40))
		question := from.Owner.InBrowser().Post(t, p.Page("/settings/transfer"), url.Values{"workspace": {"elsewhere"}}).OK()
		harness.WantWords(t, string(question.Body), crew.Name+", last on") // who has only pulled

		p.Offer(t, from.Owner, to.Name).Want(http.StatusCreated)
		to.Accept(t, p, harness.Unique("moved")).OK()
		to.Owner.Push(t, p, harness.V1, harness.Add("note.txt", []byte("to be pulled"))).OK()
		d.Sync(t)
		harness.WantRows(t, p.Download(t, "v3")["survey.gpkg"], "SELECT species FROM trees WHERE fid > 3", "elm")
		if note := string(d.Files(t)["note.txt"]); note != "to be pulled" {
			t.Errorf("the device pulled %q", note)
		}
	})
}

func TestATransferEndsTheOldWorkspacesAccess(t *testing.T) {
	t.Parallel()
	smtp := testenv.StartSMTP(t)
	s := harness.StartServer(t, harness.WithMail(t, smtp))
	from, to := s.NewWorkspace(t), s.NewWorkspace(t)
	p := from.NewProject(t, harness.Files{"a.txt": []byte("a")})
	guest, writer, admin := from.NewUser(t, "guest"), from.NewUser(t, "writer"), to.NewUser(t, "admin")
	p.Grant(t, guest, "owner")
	inviteToProject(t, p, "invited@example.com")
	askFor(t, writer, from.Name, p.Name).OK()
	harness.WantWords(t, smtp.WaitFor(t, guest.Name+"@example.com").Subject, "asks for access")
	guest.Do(t, http.MethodPut, "/v1/project/"+p.Path(), harness.Object{"access": harness.Object{"public": true}}).OK()
	push := writer.NewPush(t, p, harness.V1, harness.Add("late.txt", []byte("late")))
	push.Start().OK()
	push.Upload().OK()

	p.Offer(t, guest, from.Name).Fails(http.StatusBadRequest, "another workspace")
	p.Offer(t, guest, to.Name).OK()
	p.Offer(t, guest, "third").Fails(http.StatusConflict, "Withdraw")
	harness.WantShown(t, admin, smtp.WaitFor(t, admin.Name+"@example.com").Link(), p.FullName())
	from.Accept(t, p, "").Fails(http.StatusNotFound)
	for limit, words := range map[string]string{"storage": "data limit", "projects": "number of projects"} {
		to.ChangeLimits(t, harness.Object{limit: 0}).OK()
		to.Accept(t, p, "").Fails(http.StatusUnprocessableEntity, words)
		to.ChangeLimits(t, harness.Object{limit: nil}).OK()
	}
	to.Accept(t, p, to.NewProject(t, nil).Name).Fails(http.StatusConflict, "another name")
	guest.Get(t, p.Collaborators()).OK()
	to.Accept(t, p, "").OK()
	to.Accept(t, p, "").Fails(http.StatusNotFound)

	harness.WantWords(t, smtp.WaitFor(t, guest.Name+"@example.com").Subject, "accepted")
	if moved := to.Project(t, p.Name); moved.ID != p.ID || p.Head(t).Version != "v1" {
		t.Errorf("the project became %+v", moved)
	}
	admin.Get(t, "/v1/project/"+p.Path()).OK()
	for _, u := range []*harness.User{guest, writer} {
		u.Get(t, "/v1/project/"+p.Path()).Fails(http.StatusNotFound)
	}
	writer.Post(t, "/v1/project/push/finish/"+push.Transaction, nil).Fails(http.StatusNotFound)
	wantItems(t, admin, "/v2/projects/"+p.ID+"/access-requests", 0)
	wantItems(t, from.Owner, fmt.Sprintf("/v2/workspaces/%d/invitations", from.ID), 0)
}

func TestAnOfferEndsWhenWithdrawnDeclinedOrNoLongerItsRequestersToMake(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	from, to := s.NewWorkspace(t), s.NewWorkspace(t)
	guest := from.NewUser(t, "guest")
	for how, path := range map[string]func(*harness.Project) string{
		"withdrawn": func(p *harness.Project) string { return "/v2/projects/" + p.ID + "/transfer" },
		"declined":  func(p *harness.Project) string { return to.Offers() + "/" + p.ID },
		"deleted":   func(p *harness.Project) string { return "/v1/project/" + p.Path() },
		"revoked":   func(p *harness.Project) string { return p.Collaborator(guest) },
	} {
		t.Run(how, func(t *testing.T) {
			p := from.NewProject(t, nil)
			p.Grant(t, guest, "owner")
			p.Offer(t, guest, to.Name).OK()
			wantItems(t, to.Owner, to.Offers(), 1)
			from.Owner.Do(t, http.MethodDelete, path(p), nil).OK()
			wantItems(t, to.Owner, to.Offers(), 0)
			to.Accept(t, p, "").Fails(http.StatusNotFound)
		})
	}

	// An offer to a name that is free looks like any other, and does not reach whoever takes the name.
	p := from.NewProject(t, nil)
	p.Offer(t, from.Owner, "future").Want(http.StatusCreated)
	from.Owner.Post(t, "/v1/workspace", harness.Object{"name": "future"}).OK()
	harness.WantShown(t, from.Owner, "/workspaces/future", "!"+p.ID)
}

func TestInABrowserAProjectIsTransferred(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	from, to := s.NewWorkspace(t), s.NewWorkspace(t)
	p, pusher, idle, admin := from.NewProject(t, nil), from.NewUser(t, "editor"), from.NewUser(t, "reader"), to.NewUser(t, "admin")
	pusher.Push(t, p, harness.V2, harness.Add("note.txt", []byte("note"))).OK()

	b := s.NewBrowser(t).SignIn(from.Owner)
	b.Open(p.Page("/settings"))
	b.Fill("Workspace to transfer to", to.Name)
	b.Click("Transfer")
	b.WantText(pusher.Name + ", last on")
	if strings.Contains(b.Text(), idle.Name+",") {
		t.Errorf("%s never synced, but is named in: %s", idle.Name, b.Text())
	}
	b.Click("Request transfer")
	b.WantText("waiting")

	b = s.NewBrowser(t).SignIn(admin)
	b.Fill("Its name here", "Trees")
	b.Click("Accept")
	b.WantText("Trees now belongs to " + to.Name)
	b.Click("Files")
	b.WantText("note.txt")
	pusher.Get(t, "/v1/project/"+p.Path()).Fails(http.StatusNotFound)
}
