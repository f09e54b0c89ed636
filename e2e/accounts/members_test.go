package accounts_test

import (
	"fmt"
	"net/http"
	"sync"
	"testing"

	"fieldgate/e2e/harness"
)

func wantRole(t *testing.T, w *harness.Workspace, u *harness.User, role string) {
	t.Helper()
	u.Get(t, fmt.Sprintf("/v1/workspace/%d", w.ID)).WantJSON(harness.Object{"role": role})
}

func TestTheOfficialClientManagesPeople(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	ann, p, d := w.NewUser(t, "writer"), w.NewProject(t, nil), w.Owner.NewDevice(t, harness.V2)
	info := "/v2/projects/" + p.ID
	p.Grant(t, ann, "editor")

	harness.WantJSON(t, d.Call(t, "list_workspace_members", w.ID), []harness.Object{
		{"username": "admin", "workspace_role": "owner"},
		{"id": ann.ID, "username": ann.Name, "email": ann.Name + "@example.com", "workspace_role": "writer"},
	})
	d.Call(t, "update_workspace_member", w.ID, ann.ID, "guest")
	harness.WantJSON(t, d.Call(t, "get_workspace_member", w.ID, ann.ID), harness.Object{"workspace_role": "guest"})
	ann.Get(t, info).WantJSON(harness.Object{"role": "editor"})
	harness.WantJSON(t, d.Call(t, "update_workspace_member", w.ID, ann.ID, "reader", true),
		harness.Object{"workspace_role": "reader"})
	ann.Get(t, info).WantJSON(harness.Object{"role": "reader"})

	harness.WantJSON(t, d.Call(t, "create_invitation", w.ID, "new@example.com", "writer"),
		harness.Object{"email": "new@example.com", "role": "writer"})
	harness.WantJSON(t, d.Call(t, "workspace_usage", w.ID), harness.Object{
		"view_history": harness.Object{"allowed": true}, "api": harness.Object{"allowed": true},
		"projects": harness.Object{"quota": nil},
		"editors":  harness.Object{"editors_count": 1, "invitations_count": 1},
	})
	harness.WantJSON(t, d.Call(t, "workspace_service", w.ID),
		harness.Object{"action_required": false, "subscription": nil, "plan": harness.Object{"is_paid_plan": false, "product_id": nil}})

	p.Grant(t, ann, "owner")
	d.Call(t, "remove_workspace_member", w.ID, ann.ID)
	ann.Get(t, info).Fails(http.StatusNotFound)
	w.SetRole(t, ann, ann, "owner").Fails(http.StatusNotFound, "You do not have admin permissions to workspace")
	if err := d.Fails(t, "remove_workspace_member", w.ID, ann.ID); err.Status != http.StatusNotFound {
		t.Errorf("removing twice: %v", err)
	}
}

func TestOnlyAnOwnerTouchesAnOwnerAndTheLastOneStays(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	ann := w.NewUser(t, "admin")
	w.SetRole(t, ann, ann, "owner").Fails(http.StatusForbidden, "owner")
	w.SetRole(t, ann, w.Owner, "reader").Fails(http.StatusForbidden, "owner")
	ann.Do(t, http.MethodDelete, w.Member(w.Owner), nil).Fails(http.StatusForbidden, "owner")
	w.SetRole(t, w.Owner, ann, "nobody").Fails(http.StatusBadRequest, "role")

	w.SetRole(t, w.Owner, w.Owner, "admin").Fails(http.StatusUnprocessableEntity, "last owner")
	w.Owner.Do(t, http.MethodDelete, w.Member(w.Owner), nil).Fails(http.StatusUnprocessableEntity, "last owner")
	w.SetRole(t, w.Owner, ann, "owner").OK()
	w.Owner.Do(t, http.MethodDelete, w.Member(w.Owner), nil).OK()
	ann.Do(t, http.MethodDelete, "/v1/user", nil).Fails(http.StatusUnprocessableEntity, "last owner", w.Name)
	wantRole(t, w, ann, "owner")
}

func TestOwnersWhoAllLeaveAtOnceLeaveOneBehind(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	ann, bob := w.NewUser(t, "owner"), w.NewUser(t, "owner")
	var leaving sync.WaitGroup
	leaving.Go(func() { w.SetRole(t, w.Owner, w.Owner, "reader") })
	leaving.Go(func() { ann.Do(t, http.MethodDelete, w.Member(ann), nil) })
	leaving.Go(func() { bob.Do(t, http.MethodDelete, "/v1/user", nil) })
	leaving.Wait()
	w.Owner.Get(t, "/v2/admin/workspaces").WantJSON(harness.Object{"workspaces": []harness.Object{{"owners": []harness.Object{{}}}}})
}

func TestADeletedAccountLeavesOnlyItsName(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	ann, p := w.NewUser(t, "admin"), w.NewProject(t, nil)
	email := ann.Name + "@example.com"
	p.Grant(t, ann, "editor")
	w.Invite(t, ann, "new@example.com", "reader")
	ann.Push(t, p, harness.V2, harness.Add("note.txt", []byte("note"))).OK()

	ann.Do(t, http.MethodDelete, "/v1/user", nil).Want(http.StatusNoContent)
	ann.Get(t, "/v1/user/profile").Fails(http.StatusUnauthorized)
	s.Anonymous().Post(t, "/v1/auth/login", harness.Object{"login": ann.Name, "password": harness.Password}).
		Fails(http.StatusUnauthorized)
	w.Owner.Get(t, w.Members()).WantJSON([]harness.Object{{"username": "admin"}})
	w.Owner.Get(t, w.Invitations()).WantJSON([]harness.Object{})
	w.Owner.Post(t, p.Collaborators(), harness.Object{"user": ann.Name, "role": "reader"}).Fails(http.StatusNotFound)
	w.Owner.Get(t, "/v1/project/versions/paginated/"+p.Path()).
		WantJSON(harness.Object{"versions": []harness.Object{{"author": ann.Name}}})

	w.Owner.Post(t, "/v2/admin/users",
		harness.Object{"username": ann.Name, "email": email, "password": harness.Password}).Fails(http.StatusConflict)
	w.Owner.Post(t, "/v2/admin/users", harness.Object{"email": email, "password": harness.Password}).
		WantJSON(harness.Object{"username": ann.Name + "2"})
}
