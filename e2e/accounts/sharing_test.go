package accounts_test

import (
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"fieldgate/e2e/harness"
	"fieldgate/e2e/testenv"
)

func accessRequestRoute(p *harness.Project, u *harness.User) string {
	return fmt.Sprintf("/v2/projects/%s/access-requests/%d", p.ID, u.ID)
}

func askFor(t *testing.T, u *harness.User, workspace, project string) *harness.Reply {
	t.Helper()
	return u.Post(t, "/v2/access-requests", harness.Object{"workspace": workspace, "project": project})
}

var withdrawForm = regexp.MustCompile(`/invitations/([0-9a-f-]+)/withdraw`)

// inviteToProject invites a reader on the Collaborators page, and returns the invitation's id.
func inviteToProject(t *testing.T, p *harness.Project, to string) string {
	t.Helper()
	page := p.Workspace.Owner.InBrowser().
		Post(t, p.Page("/collaborators/invitations"), url.Values{"to": {to}, "permission": {"reader"}}).OK()
	found := withdrawForm.FindAllSubmatch(page.Body, -1)
	if found == nil {
		t.Fatalf("no pending invitation in %v", page)
	}
	return string(found[len(found)-1][1])
}

func wantItems(t *testing.T, u *harness.User, path string, want int) {
	t.Helper()
	var list []harness.Object
	if u.Get(t, path).OK().Into(&list); len(list) != want {
		t.Errorf("%s as %s lists %v, want %d", path, u.Name, list, want)
	}
}

func TestAnAddressFindsOnlySomeoneInTheWorkspace(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w, elsewhere := s.NewWorkspace(t), s.NewWorkspace(t)
	operator := w.Owner
	w.Owner, elsewhere.Owner = w.NewUser(t, "owner"), elsewhere.NewUser(t, "owner") // an operator's word would prove the addresses
	p, member, guest, outsider := w.NewProject(t, nil), w.NewUser(t, "reader"), w.NewUser(t, "guest"), elsewhere.NewUser(t, "reader")
	grant := func(by *harness.User, address string) *harness.Reply {
		return by.Post(t, p.Collaborators(), harness.Object{"user": address, "role": "writer"})
	}
	grant(w.Owner, outsider.Name+"@example.com").Fails(http.StatusNotFound, "There is no user")
	w.Owner.Do(t, http.MethodPut, "/v1/project/"+p.Path(),
		harness.Object{"access": harness.Object{"readersnames": []string{outsider.Name + "@example.com"}}}).
		Fails(http.StatusUnprocessableEntity, "do not exist")

	p.Grant(t, guest, "owner")
	grant(guest, member.Name+"@example.com").Fails(http.StatusNotFound, "There is no user")
	harness.WantShown(t, guest, p.Page("/collaborators"), member.Name, "!@example.com", "!"+outsider.Name)
	grant(w.Owner, member.Name+"@example.com").Want(http.StatusCreated)

	operator.Post(t, "/v2/admin/users", harness.Object{"email": "proven@example.com", "password": harness.Password}).OK()
	grant(w.Owner, "proven@example.com").Fails(http.StatusNotFound, "There is no user")
}

func TestGivingUpAProjectConfirmsFirst(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	guest := w.NewUser(t, "guest")
	for _, step := range []string{"", "/remove"} {
		p := w.NewProject(t, nil)
		p.Grant(t, guest, "owner")
		path := p.Page(fmt.Sprintf("/collaborators/%d%s", guest.ID, step))
		harness.WantWords(t, string(guest.InBrowser().Post(t, path, url.Values{"role": {"reader"}}).Want(http.StatusOK).Body), "cannot undo")
		guest.Get(t, p.Collaborators()).OK()
		next := guest.InBrowser().Post(t, path, url.Values{"role": {"reader"}, "confirmed": {"yes"}}).Want(http.StatusSeeOther)
		guest.InBrowser().Get(t, next.Header.Get("Location")).OK()
		if guest.Get(t, p.Collaborators()).Succeeded() {
			t.Errorf("after %s the guest still manages the project", path)
		}
	}
}

func TestAProjectComesBackFromTheBinWithinEachLimit(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	p, owner, writer := w.NewProject(t, harness.Files{"a.txt": []byte("kept")}), w.NewUser(t, "guest"), w.NewUser(t, "writer")
	p.Grant(t, owner, "owner")
	undelete, bin := "/v2/projects/"+p.ID+"/undelete", fmt.Sprintf("/v2/workspaces/%d/bin", w.ID)
	owner.Post(t, undelete, nil).Fails(http.StatusUnprocessableEntity, "not in the bin")
	owner.InBrowser().Post(t, "/bin/"+p.ID+"/purge", url.Values{"confirmed": {"yes"}}).Want(http.StatusUnprocessableEntity)
	harness.WantWords(t, string(owner.InBrowser().Post(t, p.Page("/settings/delete"), url.Values{}).Want(http.StatusOK).Body), "7 days")
	owner.InBrowser().Post(t, p.Page("/settings/delete"), url.Values{"confirmed": {"yes"}}).Want(http.StatusSeeOther)

	wantItems(t, owner, bin, 1)
	wantItems(t, writer, bin, 0)
	harness.WantShown(t, owner, "/workspaces/"+w.Name, "/bin/"+p.ID)
	harness.WantShown(t, writer, "/workspaces/"+w.Name, "!"+p.ID)
	for limit, words := range map[string]string{"storage": "data limit", "projects": "number of projects", "editors": "number of editors"} {
		w.ChangeLimits(t, harness.Object{limit: 0}).OK()
		owner.Post(t, undelete, nil).Fails(http.StatusUnprocessableEntity, words)
		w.ChangeLimits(t, harness.Object{limit: nil}).OK()
	}
	owner.Post(t, undelete, nil).OK()
	if got := string(writer.Get(t, p.Raw("a.txt", "v1")).OK().Body); got != "kept" {
		t.Errorf("the file came back as %q", got)
	}

	owner.Do(t, http.MethodDelete, "/v1/project/"+p.Path(), nil).OK()
	owner.InBrowser().Post(t, "/bin/"+p.ID+"/purge", url.Values{}).Want(http.StatusOK)
	wantItems(t, owner, bin, 1)
	owner.InBrowser().Post(t, "/bin/"+p.ID+"/purge", url.Values{"confirmed": {"yes"}}).Want(http.StatusSeeOther)
	wantItems(t, owner, bin, 0)
}

func TestARequestForAccessIsGrantedOrDeclined(t *testing.T) {
	t.Parallel()
	smtp := testenv.StartSMTP(t)
	s := harness.StartServer(t, harness.WithMail(t, smtp))
	w := s.NewWorkspace(t)
	p, admin, asker := w.NewProject(t, nil), w.NewUser(t, "admin"), s.NewWorkspace(t).NewUser(t, "reader")
	requests := "/v2/projects/" + p.ID + "/access-requests"
	harness.WantWords(t, string(asker.InBrowser().Get(t, p.Page("")).Want(http.StatusNotFound).Body), "Request access")
	asker.InBrowser().Post(t, "/access-requests", url.Values{"workspace": {w.Name}, "project": {p.Name}}).Want(http.StatusSeeOther)
	askFor(t, asker, w.Name, strings.ToUpper(p.Name)).OK()
	wantItems(t, admin, requests, 1)
	harness.WantShown(t, admin, smtp.WaitFor(t, admin.Name+"@example.com").Link(), "Requests for access", asker.Name)
	harness.WantShown(t, admin, "/workspaces/"+w.Name, "asks for access")

	admin.Post(t, accessRequestRoute(p, asker), harness.Object{"role": "admin"}).Fails(http.StatusBadRequest)
	admin.Post(t, accessRequestRoute(p, asker), harness.Object{"role": "reader"}).OK()
	harness.WantShown(t, asker, smtp.WaitFor(t, asker.Name+"@example.com").Link(), "!Request access")
	admin.Post(t, accessRequestRoute(p, asker), harness.Object{"role": "owner"}).Fails(http.StatusNotFound)

	admin.Do(t, http.MethodPut, "/v1/project/"+p.Path(), harness.Object{"access": harness.Object{"public": true}}).OK()
	harness.WantShown(t, asker, p.Page(""), "Request access")
	askFor(t, asker, w.Name, p.Name).OK()
	admin.Do(t, http.MethodDelete, accessRequestRoute(p, asker), nil).OK()
	askFor(t, asker, w.Name, p.Name).OK()
	wantItems(t, admin, requests, 0)

	// The declined one counts, as each missing project does.
	for range 19 {
		askFor(t, asker, w.Name, harness.Unique("missing")).Want(http.StatusNoContent)
	}
	for _, name := range []string{"missing", w.NewProject(t, nil).Name} {
		askFor(t, asker, w.Name, name).Fails(http.StatusUnprocessableEntity, "20 projects")
	}
}

func TestInABrowserAReaderIsRaisedToWriterOnOneProject(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	p, other, reader := w.NewProject(t, nil), w.NewProject(t, nil), w.NewUser(t, "reader")
	b := s.NewBrowser(t).SignIn(w.Owner)
	b.Open(p.Page(""))
	b.Click("Collaborators")
	b.Select("Permission of "+reader.Name, "writer")
	b.Click("Raise", reader.Name)
	b.WantText(reader.Name+" is now writer", "this project, above workspace reader")
	reader.Push(t, p, harness.V2, harness.Add("map.qgs", []byte("<qgis/>"))).OK()
	reader.Push(t, other, harness.V2, harness.Add("map.qgs", nil)).Fails(http.StatusForbidden)
}

func TestInABrowserAProjectIsMadePublicAndReadSignedOut(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	p := s.NewWorkspace(t).NewProject(t, harness.Files{"notes.txt": []byte("for all")})
	b := s.NewBrowser(t).SignIn(p.Workspace.Owner)
	b.Open(p.Page("/settings"))
	b.Click("Make public")
	b.WantText("without signing in")
	s.Anonymous().Get(t, p.Raw("notes.txt", "v1")).Fails(http.StatusUnauthorized)
	b.Click("Make public")

	visitor := s.NewBrowser(t)
	visitor.Open(b.Value("Link"))
	if got := string(visitor.Download("notes.txt").OK().Body); got != "for all" {
		t.Errorf("the visitor got %q", got)
	}
	b.Click("Make private")
	visitor.Open(p.Page(""))
	visitor.WantText("Password")
}
