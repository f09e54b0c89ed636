package accounts_test

import (
	"fmt"
	"net/http"
	"testing"

	"fieldgate/e2e/harness"
)

func TestOperatorsCreateAndDeleteUsersButNeverTheLastOperator(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	admin, ann := s.Admin(t), s.NewAccount(t)
	remove := func(by, u *harness.User) *harness.Reply {
		return by.Do(t, http.MethodDelete, fmt.Sprintf("/v2/admin/users/%d", u.ID), nil)
	}
	ann.Get(t, "/v2/admin/users").Fails(http.StatusForbidden, "operator")
	admin.Post(t, "/v2/admin/users", harness.Object{"email": "new@example.com", "password": "short"}).
		Fails(http.StatusBadRequest, "at least 8")
	admin.Get(t, "/v2/admin/users?page=2&per_page=1").
		WantJSON(harness.Object{"count": 2, "users": []harness.Object{{"id": ann.ID, "operator": false}}})
	remove(admin, admin).Fails(http.StatusUnprocessableEntity, "last operator")
	admin.Do(t, http.MethodDelete, "/v1/user", nil).Fails(http.StatusUnprocessableEntity, "last operator")

	admin.Post(t, "/v2/admin/users", harness.Object{"email": "second@example.com", "password": harness.Password, "operator": true}).Want(http.StatusCreated)
	second := s.SignIn(t, "second", harness.Password)
	remove(second, admin).Want(http.StatusNoContent)
	remove(second, ann).Want(http.StatusNoContent)
	remove(second, ann).Fails(http.StatusNotFound)
	second.Get(t, "/v2/admin/users").WantJSON(harness.Object{"count": 1, "users": []harness.Object{{"username": "second", "operator": true}}})
}

func TestOperatorsCreateAndDeleteWorkspacesThatTheyCannotRead(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	admin, w := s.Admin(t), &harness.Workspace{Name: "crew", Owner: s.NewAccount(t)}
	create := func(name, owner string) *harness.Reply {
		return admin.Post(t, "/v2/admin/workspaces", harness.Object{"name": name, "owner": owner})
	}
	create("crew", "").Fails(http.StatusBadRequest, "owner")
	create("crew", "nobody").Fails(http.StatusNotFound, "no user")
	create("a/b", w.Owner.Name).Fails(http.StatusBadRequest, "invalid")
	var made struct{ ID int }
	create("crew", w.Owner.Name).Want(http.StatusCreated).Into(&made)
	create("Crew", w.Owner.Name).Fails(http.StatusConflict)

	p := w.NewProject(t, harness.Files{"note.txt": []byte("note")})
	admin.Get(t, "/v2/projects/"+p.ID).Fails(http.StatusNotFound)
	admin.Get(t, "/v2/admin/workspaces").WantJSON(harness.Object{"count": 1, "workspaces": []harness.Object{{
		"name": "crew", "owners": []harness.Object{{"id": w.Owner.ID}}, "usage": harness.Object{"storage": 4,
			"projects": 1, "editors": 1},
	}}})

	path := fmt.Sprintf("/v2/admin/workspaces/%d", made.ID)
	admin.Do(t, http.MethodDelete, path, nil).Fails(http.StatusUnprocessableEntity, "delete_projects=true")
	w.Owner.Do(t, http.MethodDelete, "/v1/project/"+p.Path(), nil).OK()
	admin.Do(t, http.MethodDelete, path, nil).Fails(http.StatusUnprocessableEntity, "bin")
	admin.Do(t, http.MethodDelete, path+"?delete_projects=true", nil).Want(http.StatusNoContent)
	admin.Do(t, http.MethodDelete, path, nil).Fails(http.StatusNotFound)
	admin.Get(t, path+"/limits").Fails(http.StatusNotFound)
	w.Owner.Get(t, "/v1/workspaces").WantJSON([]harness.Object{})
	create("crew", w.Owner.Name+"@example.com").WantJSON(harness.Object{"usage": harness.Object{"projects": 0}})
}
