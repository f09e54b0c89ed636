package e2e

import (
	"fmt"
	"net/http"
	"testing"
)

// newAccount has the operator create a user who is in no workspace, and signs in.
func (s *Server) newAccount(t *testing.T) *User {
	t.Helper()
	name := unique("user")
	s.Admin(t).Post(t, "/v2/admin/users", Object{"email": name + "@example.com", "password": Password}).Want(http.StatusCreated)
	return s.SignIn(t, name, Password)
}

func TestOperatorsCreateAndDeleteUsersButNeverTheLastOperator(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	admin, ann := s.Admin(t), s.newAccount(t)
	remove := func(by, u *User) *Reply {
		return by.Do(t, http.MethodDelete, fmt.Sprintf("/v2/admin/users/%d", u.ID), nil)
	}
	ann.Get(t, "/v2/admin/users").Fails(http.StatusForbidden, "operator")
	admin.Post(t, "/v2/admin/users", Object{"email": "new@example.com", "password": "short"}).Fails(http.StatusBadRequest, "at least 8")
	admin.Get(t, "/v2/admin/users?page=2&per_page=1").holds(Object{"count": 2, "users": []Object{{"id": ann.ID, "operator": false}}})
	remove(admin, admin).Fails(http.StatusUnprocessableEntity, "last operator")
	admin.Do(t, http.MethodDelete, "/v1/user", nil).Fails(http.StatusUnprocessableEntity, "last operator")

	admin.Post(t, "/v2/admin/users", Object{"email": "second@example.com", "password": Password, "operator": true}).Want(http.StatusCreated)
	second := s.SignIn(t, "second", Password)
	remove(second, admin).Want(http.StatusNoContent)
	remove(second, ann).Want(http.StatusNoContent)
	remove(second, ann).Fails(http.StatusNotFound)
	second.Get(t, "/v2/admin/users").holds(Object{"count": 1, "users": []Object{{"username": "second", "operator": true}}})
}

func TestOperatorsCreateAndDeleteWorkspacesThatTheyCannotRead(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	admin, w := s.Admin(t), &Workspace{Name: "crew", Owner: s.newAccount(t)}
	create := func(name, owner string) *Reply {
		return admin.Post(t, "/v2/admin/workspaces", Object{"name": name, "owner": owner})
	}
	create("crew", "").Fails(http.StatusBadRequest, "owner")
	create("crew", "nobody").Fails(http.StatusNotFound, "no user")
	create("a/b", w.Owner.Name).Fails(http.StatusBadRequest, "invalid")
	var made struct{ ID int }
	create("crew", w.Owner.Name).Want(http.StatusCreated).Into(&made)
	create("Crew", w.Owner.Name).Fails(http.StatusConflict)

	p := w.NewProject(t, Files{"note.txt": []byte("note")})
	admin.Get(t, "/v2/projects/"+p.ID).Fails(http.StatusNotFound)
	admin.Get(t, "/v2/admin/workspaces").holds(Object{"count": 1, "workspaces": []Object{{
		"name": "crew", "owners": []Object{{"id": w.Owner.ID}}, "usage": Object{"storage": 4, "projects": 1, "editors": 1},
	}}})

	path := fmt.Sprintf("/v2/admin/workspaces/%d", made.ID)
	admin.Do(t, http.MethodDelete, path, nil).Fails(http.StatusUnprocessableEntity, "delete_projects=true")
	w.Owner.Do(t, http.MethodDelete, "/v1/project/"+p.Path(), nil).OK()
	admin.Do(t, http.MethodDelete, path, nil).Fails(http.StatusUnprocessableEntity, "bin")
	admin.Do(t, http.MethodDelete, path+"?delete_projects=true", nil).Want(http.StatusNoContent)
	admin.Do(t, http.MethodDelete, path, nil).Fails(http.StatusNotFound)
	admin.Get(t, path+"/limits").Fails(http.StatusNotFound)
	w.Owner.Get(t, "/v1/workspaces").holds([]Object{})
	create("crew", w.Owner.Name+"@example.com").holds(Object{"usage": Object{"projects": 0}})
}
