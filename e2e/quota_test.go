package e2e

import (
	"fmt"
	"net/http"
	"testing"
)

func (w *Workspace) changeLimits(t testing.TB, limits Object) *Reply {
	t.Helper()
	return w.Owner.Do(t, http.MethodPatch, fmt.Sprintf("/v2/admin/workspaces/%d/limits", w.ID), limits)
}

// hitsLimit wants a 422 with those words and fields.
func (r *Reply) hitsLimit(words string, fields Object) {
	r.t.Helper()
	r.Fails(http.StatusUnprocessableEntity, words)
	wantWithin(r.t, r.Body, fields)
}

func TestLimitsAreSetAndClearedOneByOne(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	w.changeLimits(t, Object{"storage": 100, "projects": 0}).holds(Object{"storage": 100, "projects": 0, "editors": nil})
	w.Owner.Get(t, "/v1/workspaces").holds([]Object{{"storage": 100}})
	w.changeLimits(t, Object{"storage": nil, "editors": 3}).OK()
	w.changeLimits(t, Object{"storage": 5, "editors": -1}).Fails(http.StatusBadRequest, "editors", "negative")
	w.changeLimits(t, Object{"seats": 1}).Fails(http.StatusBadRequest, "seats")
	w.changeLimits(t, Object{"storage": "1 GB"}).Fails(http.StatusBadRequest)
	w.Owner.Get(t, fmt.Sprintf("/v2/admin/workspaces/%d/limits", w.ID)).holds(Object{"storage": nil, "projects": 0, "editors": 3})
}

func TestTheStorageLimitRefusesOnlyGrowth(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	EachProtocol(t, func(t *testing.T, over Protocol) {
		w := s.NewWorkspace(t)
		w.NewProject(t, Files{"a": noise(1, 40)})
		p := w.NewProject(t, nil)
		w.changeLimits(t, Object{"storage": 100}).OK()
		w.Owner.Push(t, p, over, Add("b", noise(2, 61))).
			hitsLimit("You have reached a data limit", Object{"code": "StorageLimitHit", "storage_limit": 100, "current_usage": 40})
		w.Owner.Push(t, p, over, Add("b", noise(2, 60))).OK()
		w.changeLimits(t, Object{"storage": 0}).OK()
		w.Owner.Push(t, p, over, Replace("b", noise(3, 59))).OK()
		w.Owner.Push(t, p, over, Add("c", noise(4, 1))).hitsLimit("data limit", Object{"storage_limit": 0, "current_usage": 99})
	})
}

func TestTheProjectLimitLeavesOutTheBin(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	for _, limit := range []int{0, 1} {
		w.changeLimits(t, Object{"projects": limit}).OK()
		if limit == 1 {
			w.Owner.Do(t, http.MethodDelete, "/v1/project/"+w.NewProject(t, nil).Path(), nil).OK()
			w.NewProject(t, nil)
		}
		w.Owner.Post(t, "/v1/project/"+w.Name, Object{"name": "more"}).
			hitsLimit("Maximum number of projects is reached.", Object{"code": "ProjectsLimitHit", "projects_quota": limit})
	}
}

func TestEveryWayToBecomeAnEditorKeepsToTheLimit(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	ann, bob, p := w.NewUser(t, "guest"), w.NewUser(t, "guest"), w.NewProject(t, nil)
	w.changeLimits(t, Object{"editors": 2}).OK()
	p.Grant(t, bob, "reader")
	invitation := w.invite(t, w.Owner, ann.Name, "editor") // holds the second place
	for _, reply := range []*Reply{
		w.setRole(t, w.Owner, bob, "editor"),
		w.Owner.Do(t, http.MethodPatch, p.Collaborator(bob), Object{"role": "editor"}),
		w.Owner.Post(t, w.invitations(), Object{"email": bob.Name, "role": "writer"}),
		w.Owner.Post(t, "/v2/users", Object{"email": "new@example.com", "password": Password, "workspace_id": w.ID, "role": "admin"}),
	} {
		reply.hitsLimit("Maximum number of editors in this workspace is reached.", Object{"code": "EditorsLimitHit", "editors_quota": 2})
	}
	bob.Get(t, "/v2/projects/"+p.ID).holds(Object{"role": "reader"})

	w.changeLimits(t, Object{"editors": 0}).OK()
	ann.answer(t, invitation, true).OK()
	w.setRole(t, w.Owner, ann, "writer").OK()
	p.Grant(t, ann, "owner")
	w.setRole(t, w.Owner, ann, "guest").OK()
	w.invite(t, w.Owner, ann.Name, "admin")
	w.invite(t, w.Owner, "new@example.com", "reader")
	w.Owner.Get(t, fmt.Sprintf("/v1/workspace/%d/usage", w.ID)).holds(Object{"editors": Object{"quota": 0, "editors_count": 2, "invitations_count": 0}})
}
