package e2e

import (
	"fmt"
	"net/http"
	"sync"
	"testing"
)

func (w *Workspace) members() string { return fmt.Sprintf("/v2/workspaces/%d/members", w.ID) }

func (w *Workspace) member(u *User) string { return fmt.Sprintf("%s/%d", w.members(), u.ID) }

func (w *Workspace) setRole(t *testing.T, by, u *User, role string) *Reply {
	t.Helper()
	return by.Do(t, http.MethodPatch, w.member(u), Object{"workspace_role": role})
}

func (w *Workspace) wantRole(t *testing.T, u *User, role string) {
	t.Helper()
	u.Get(t, fmt.Sprintf("/v1/workspace/%d", w.ID)).holds(Object{"role": role})
}

func TestTheOfficialClientManagesPeople(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	w := s.NewWorkspace(t)
	ann, p, d := w.NewUser(t, "writer"), w.NewProject(t, nil), w.Owner.NewDevice(t, V2)
	info := "/v2/projects/" + p.ID
	p.Grant(t, ann, "editor")

	wantWithin(t, d.Call(t, "list_workspace_members", w.ID), []Object{
		{"username": "admin", "workspace_role": "owner"},
		{"id": ann.ID, "username": ann.Name, "email": ann.Name + "@example.com", "workspace_role": "writer"},
	})
	d.Call(t, "update_workspace_member", w.ID, ann.ID, "guest")
	wantWithin(t, d.Call(t, "get_workspace_member", w.ID, ann.ID), Object{"workspace_role": "guest"})
	ann.Get(t, info).holds(Object{"role": "editor"})
	wantWithin(t, d.Call(t, "update_workspace_member", w.ID, ann.ID, "reader", true), Object{"workspace_role": "reader"})
	ann.Get(t, info).holds(Object{"role": "reader"})

	wantWithin(t, d.Call(t, "create_invitation", w.ID, "new@example.com", "writer"), Object{"email": "new@example.com", "role": "writer"})
	wantWithin(t, d.Call(t, "workspace_usage", w.ID), Object{
		"view_history": Object{"allowed": true}, "api": Object{"allowed": true}, "projects": Object{"quota": nil},
		"editors": Object{"editors_count": 1, "invitations_count": 1},
	})
	wantWithin(t, d.Call(t, "workspace_service", w.ID),
		Object{"action_required": false, "subscription": nil, "plan": Object{"is_paid_plan": false, "product_id": nil}})

	p.Grant(t, ann, "owner")
	d.Call(t, "remove_workspace_member", w.ID, ann.ID)
	ann.Get(t, info).Fails(http.StatusNotFound)
	w.setRole(t, ann, ann, "owner").Fails(http.StatusNotFound, "You do not have admin permissions to workspace")
	if err := d.Fails(t, "remove_workspace_member", w.ID, ann.ID); err.Status != http.StatusNotFound {
		t.Errorf("removing twice: %v", err)
	}
}

func TestOnlyAnOwnerTouchesAnOwnerAndTheLastOneStays(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	ann := w.NewUser(t, "admin")
	w.setRole(t, ann, ann, "owner").Fails(http.StatusForbidden, "owner")
	w.setRole(t, ann, w.Owner, "reader").Fails(http.StatusForbidden, "owner")
	ann.Do(t, http.MethodDelete, w.member(w.Owner), nil).Fails(http.StatusForbidden, "owner")
	w.setRole(t, w.Owner, ann, "nobody").Fails(http.StatusBadRequest, "role")

	w.setRole(t, w.Owner, w.Owner, "admin").Fails(http.StatusUnprocessableEntity, "last owner")
	w.Owner.Do(t, http.MethodDelete, w.member(w.Owner), nil).Fails(http.StatusUnprocessableEntity, "last owner")
	w.setRole(t, w.Owner, ann, "owner").OK()
	w.Owner.Do(t, http.MethodDelete, w.member(w.Owner), nil).OK()
	ann.Do(t, http.MethodDelete, "/v1/user", nil).Fails(http.StatusUnprocessableEntity, "last owner", w.Name)
	w.wantRole(t, ann, "owner")
}

func TestOwnersWhoAllLeaveAtOnceLeaveOneBehind(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	ann, bob := w.NewUser(t, "owner"), w.NewUser(t, "owner")
	var leaving sync.WaitGroup
	leaving.Go(func() { w.setRole(t, w.Owner, w.Owner, "reader") })
	leaving.Go(func() { ann.Do(t, http.MethodDelete, w.member(ann), nil) })
	leaving.Go(func() { bob.Do(t, http.MethodDelete, "/v1/user", nil) })
	leaving.Wait()
	w.Owner.Get(t, "/v2/admin/workspaces").holds(Object{"workspaces": []Object{{"owners": []Object{{}}}}})
}

func TestADeletedAccountLeavesOnlyItsName(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	w := s.NewWorkspace(t)
	ann, p := w.NewUser(t, "admin"), w.NewProject(t, nil)
	email := ann.Name + "@example.com"
	p.Grant(t, ann, "editor")
	w.invite(t, ann, "new@example.com", "reader")
	ann.Push(t, p, V2, Add("note.txt", []byte("note"))).OK()

	ann.Do(t, http.MethodDelete, "/v1/user", nil).Want(http.StatusNoContent)
	ann.Get(t, "/v1/user/profile").Fails(http.StatusUnauthorized)
	s.Anonymous().Post(t, "/v1/auth/login", Object{"login": ann.Name, "password": Password}).Fails(http.StatusUnauthorized)
	w.Owner.Get(t, w.members()).holds([]Object{{"username": "admin"}})
	w.Owner.Get(t, w.invitations()).holds([]Object{})
	w.Owner.Post(t, p.Collaborators(), Object{"user": ann.Name, "role": "reader"}).Fails(http.StatusNotFound)
	w.Owner.Get(t, "/v1/project/versions/paginated/"+p.Path()).holds(Object{"versions": []Object{{"author": ann.Name}}})

	w.Owner.Post(t, "/v2/admin/users", Object{"username": ann.Name, "email": email, "password": Password}).Fails(http.StatusConflict)
	w.Owner.Post(t, "/v2/admin/users", Object{"email": email, "password": Password}).holds(Object{"username": ann.Name + "2"})
}
