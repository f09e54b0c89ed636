package accounts_test

import (
	"net/http"
	"testing"

	"fieldgate/e2e/harness"
)

func TestInABrowserANewcomerIsInvitedAndAccepts(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	p := w.NewProject(t, nil)
	lead := s.NewBrowser(t).SignIn(w.Owner)
	lead.Click("Members")
	lead.Fill("Email or username", "new@example.com", "Invite a member")
	lead.Select("Role", "writer", "Invite a member")
	lead.Click("Invite as member")
	link := lead.Value("Link")

	newcomer := s.NewBrowser(t)
	newcomer.Open(link)
	newcomer.WantText("Join "+w.Name, "writer")
	newcomer.Fill("Choose a username", "newcomer")
	newcomer.Fill("Choose a password", harness.Password)
	newcomer.Click("Yes, put it on my account")
	newcomer.Click("Create account and accept")
	newcomer.WantText("Welcome to "+w.Name, p.Name)
	wantRole(t, w, s.SignIn(t, "new@example.com", harness.Password), "writer")
	newcomer.Open(link)
	newcomer.WantText("no such invitation")
}

func TestInABrowserAnAdminChangesARole(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	admin, ann := w.NewUser(t, "admin"), w.NewUser(t, "reader")
	b := s.NewBrowser(t).SignIn(admin)
	b.Click("Members")
	b.Select("Role of "+ann.Name, "editor")
	b.Click("Change", ann.Name+"@")
	wantRole(t, w, ann, "editor")

	b.Select("Role of "+admin.Name, "writer")
	b.Click("Change", admin.Name+"@")
	wantRole(t, w, admin, "admin")
	b.Click("Lower my role")
	b.WantText("is now writer")
	wantRole(t, w, admin, "writer")
}

func TestInABrowserAnOwnerHandsOverAndLeaves(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	heir := w.NewUser(t, "editor")
	b := s.NewBrowser(t).SignIn(w.Owner)
	b.Click("Settings")
	b.WantText("only owner")
	b.Select("New owner", heir.Name)
	b.Click("Hand over")
	b.WantText("billing details")
	b.Click("Hand over")
	b.Click("Leave")
	b.Click("Leave the workspace")
	b.WantText("You have left " + w.Name)
	heir.Get(t, w.Members()).WantJSON([]harness.Object{{"username": heir.Name, "workspace_role": "owner"}})
	w.Owner.Get(t, w.Members()).Fails(http.StatusNotFound)
}
