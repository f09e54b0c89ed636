package accounts_test

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"testing"

	"fieldgate/e2e/harness"
)

// readRoutes returns every way to read a project whose v2 is a diff of survey.gpkg.
func readRoutes(t *testing.T, p *harness.Project) []string {
	return []string{
		"/v1/project/" + p.Path(),
		"/v2/projects/" + p.ID + "?files_at_version=v1",
		p.Raw("survey.gpkg", "v1"),
		p.Raw("survey.gpkg", "v2") + "&diff=true",
		"/v2/projects/" + p.ID + "/delta?since=v1",
		"/v2/projects/" + p.ID + "/raw/diff?file=" + url.QueryEscape(p.Head(t).File(t, "survey.gpkg").Diff.Path),
		"/v1/project/versions/paginated/" + p.Path() + "?page=1&per_page=10",
		"/v1/resource/history/" + p.Path() + "?path=survey.gpkg",
	}
}

func TestReadingTakesAPermissionUnlessTheProjectIsPublic(t *testing.T) {
	t.Parallel()
	s, survey := harness.StartServer(t, harness.Config{}), harness.Survey(t)
	w := s.NewWorkspace(t)
	w.Owner.Post(t, "/v1/project/"+w.Name, harness.Object{"name": "open", "public": true}).OK()
	private, public := w.NewProject(t, nil), w.Project(t, "open")
	diff := harness.StartGeodiff(t).Changeset(t, survey, harness.InsertTree("elm", 4))
	for _, p := range []*harness.Project{private, public} {
		w.Owner.Push(t, p, harness.V2, harness.Add("survey.gpkg", survey)).OK()
		w.Owner.Push(t, p, harness.V2, harness.Diff("survey.gpkg", diff)).OK()
	}
	member, guest, stranger := w.NewUser(t, "reader"), w.NewUser(t, "guest"), s.NewWorkspace(t).NewUser(t, "owner")
	signedOutPhone := s.Anonymous().With("Authorization", "Bearer ")

	for _, route := range readRoutes(t, private) {
		member.Get(t, route).OK()
		guest.Get(t, route).Fails(http.StatusNotFound)
		stranger.Get(t, route).Fails(http.StatusNotFound)
		s.Anonymous().Get(t, route).Fails(http.StatusUnauthorized)
	}
	for _, route := range readRoutes(t, public) {
		for _, u := range []*harness.User{stranger, s.Anonymous(), signedOutPhone} {
			u.Get(t, route).OK()
		}
	}
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		stranger.Push(t, public, over, harness.Remove("survey.gpkg")).Fails(http.StatusForbidden)
		s.Anonymous().Push(t, public, over, harness.Remove("survey.gpkg")).Fails(http.StatusUnauthorized)
	})
}

func TestAStaleTokenOpensOnlyTheWayToSignInAgain(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	p, token := w.NewProject(t, nil), w.Owner.Header.Get("Authorization")
	for name, stale := range map[string]string{
		"of another server": harness.StartServer(t, harness.Config{}).Admin(t).Header.Get("Authorization"),
		"cut short":         token[:len(token)-4],
		"nonsense":          "Bearer nonsense",
		"empty":             "Bearer ",
	} {
		t.Run(name, func(t *testing.T) {
			u := s.Anonymous().With("Authorization", stale)
			u.Get(t, "/ping").OK()
			u.Get(t, "/config").OK()
			u.Post(t, "/v1/auth/login", harness.Object{"login": "admin", "password": harness.Password}).OK()
			for _, route := range []string{"/v1/user/profile", "/v1/workspaces", "/v1/project/" + p.Path()} {
				u.Get(t, route).Fails(http.StatusUnauthorized)
			}
		})
	}
}

func TestSigningInTakesANameOrAnAddressAndThePassword(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	u := s.NewWorkspace(t).NewUser(t, "reader")
	if got := s.SignIn(t, u.Name+"@example.com", harness.Password); got.ID != u.ID || got.Name != u.Name {
		t.Errorf("signed in as %+v, want %+v", got, u)
	}
	for login, password := range map[string]string{u.Name: "not the password", "nobody": harness.Password} {
		s.Anonymous().Post(t, "/v1/auth/login", harness.Object{"login": login, "password": password}).
			Fails(http.StatusUnauthorized, "Invalid username or password")
	}
}

func TestCreatingTakesTheRightRole(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	admin, below := w.NewUser(t, "admin"), w.NewUser(t, "writer")
	account := func(role string) harness.Object {
		return harness.Object{"email": role + "@example.com", "password": harness.Password, "workspace_id": w.ID, "role": role}
	}
	below.Post(t, "/v1/project/"+w.Name, harness.Object{"name": "survey"}).Fails(http.StatusForbidden)
	admin.Post(t, "/v1/project/"+w.Name, harness.Object{"name": "survey"}).OK()
	admin.Post(t, "/v1/project/"+w.Name, harness.Object{"name": "survey"}).Fails(http.StatusConflict, "same name")

	below.Post(t, "/v2/users", account("reader")).Fails(http.StatusForbidden)
	admin.Post(t, "/v2/users", account("owner")).Fails(http.StatusForbidden)
	admin.Post(t, "/v2/users", account("reader")).Want(http.StatusCreated)

	admin.Post(t, "/v1/workspace", harness.Object{"name": "mine"}).Fails(http.StatusForbidden)
	w.Owner.Post(t, "/v1/workspace", harness.Object{"name": w.Name}).Fails(http.StatusConflict)
}

func TestAProjectsOwnerManagesItsCollaborators(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	p, member, outsider := w.NewProject(t, nil), w.NewUser(t, "writer"), s.NewWorkspace(t).NewUser(t, "reader")
	wantRoles := func(u *harness.User, workspace, project, effective string) {
		t.Helper()
		type collaborator struct {
			ID        int
			Workspace string `json:"workspace_role"`
			Project   string `json:"project_role"`
			Role      string
		}
		var all []collaborator
		w.Owner.Get(t, p.Collaborators()).OK().Into(&all)
		if want := (collaborator{u.ID, workspace, project, effective}); !slices.Contains(all, want) {
			t.Errorf("want %v among %v", want, all)
		}
		var info harness.Info
		u.Get(t, "/v1/project/"+p.Path()).OK().Into(&info)
		if info.Role != effective {
			t.Errorf("%s is told the role %s, want %s", u.Name, info.Role, effective)
		}
	}

	wantRoles(member, "writer", "", "writer")
	member.Get(t, p.Collaborators()).Fails(http.StatusForbidden)
	member.Post(t, p.Collaborators(), harness.Object{"user": member.Name, "role": "owner"}).Fails(http.StatusForbidden)
	w.Owner.Do(t, http.MethodDelete, p.Collaborator(member), nil).Fails(http.StatusNotFound)
	p.Grant(t, member, "reader")
	wantRoles(member, "writer", "reader", "writer")
	member.Do(t, http.MethodPatch, p.Collaborator(member), harness.Object{"role": "owner"}).Fails(http.StatusForbidden)
	w.Owner.Post(t, p.Collaborators(), harness.Object{"user": member.Name, "role": "owner"}).Fails(http.StatusConflict)
	w.Owner.Do(t, http.MethodPatch, p.Collaborator(member), harness.Object{"role": "owner"}).OK()
	wantRoles(member, "writer", "owner", "owner")

	member.Post(t, p.Collaborators(), harness.Object{"user": outsider.Name, "role": "editor"}).Want(http.StatusCreated)
	wantRoles(outsider, "guest", "editor", "editor")
	member.Do(t, http.MethodDelete, p.Collaborator(outsider), nil).Want(http.StatusNoContent)
	outsider.Get(t, "/v1/project/"+p.Path()).Fails(http.StatusNotFound)
}

func TestTheProjectListShowsWhatOneMayRead(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	s.NewWorkspace(t).NewProject(t, nil)
	for _, name := range []string{"cedar", "ash", "beech"} {
		w.Owner.Post(t, "/v1/project/"+w.Name, harness.Object{"name": name}).OK()
	}
	member, guest := w.NewUser(t, "reader"), w.NewUser(t, "guest")
	w.Project(t, "beech").Grant(t, guest, "reader")
	const firstPage = "page=1&per_page=50&order_params=name_asc"

	harness.WantListed(t, member, firstPage, 3, "ash beech cedar")
	harness.WantListed(t, member, "page=2&per_page=2&order_params=name_desc", 3, "ash")
	harness.WantListed(t, member, firstPage+"&name=eda", 1, "cedar")
	harness.WantListed(t, w.Owner, fmt.Sprint(firstPage, "&only_namespace=", w.Name), 3, "ash beech cedar")
	harness.WantListed(t, guest, firstPage, 1, "beech")
	harness.WantListed(t, s.Anonymous(), firstPage, 0, "")
}

func TestAnOwnerDeletesAProject(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	below := w.NewUser(t, "writer")
	remove := func(p *harness.Project, route string) {
		t.Helper()
		below.Do(t, http.MethodDelete, route, nil).Fails(http.StatusForbidden)
		push := below.NewPush(t, p, harness.V1, harness.Add("late.txt", []byte("late")))
		push.Start().OK()
		push.Upload().OK()
		w.Owner.Do(t, http.MethodDelete, route, nil).OK()
		push.Finish().Fails(http.StatusNotFound)
		for _, gone := range []string{"/v1/project/" + p.Path(), "/v2/projects/" + p.ID, p.Raw("a.txt", "v1")} {
			w.Owner.Get(t, gone).Fails(http.StatusNotFound)
		}
		harness.WantListed(t, w.Owner, "page=1&per_page=50", 0, "")
	}

	binned := w.NewProject(t, harness.Files{"a.txt": []byte("a")})
	remove(binned, "/v1/project/"+binned.Path())
	w.Owner.Post(t, "/v1/project/"+w.Name, harness.Object{"name": binned.Name}).Fails(http.StatusConflict)

	purged := w.NewProject(t, harness.Files{"a.txt": []byte("a")})
	remove(purged, "/v2/projects/"+purged.ID)
	w.Owner.Post(t, "/v1/project/"+w.Name, harness.Object{"name": purged.Name}).OK()
	w.Project(t, purged.Name).WantVersion(t, "v0")
}
