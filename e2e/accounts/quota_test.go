package accounts_test

import (
	"fmt"
	"net/http"
	"testing"

	"fieldgate/e2e/harness"
)

func TestLimitsAreSetAndClearedOneByOne(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	w.ChangeLimits(t, harness.Object{"storage": 100, "projects": 0}).
		WantJSON(harness.Object{"storage": 100, "projects": 0, "editors": nil})
	w.Owner.Get(t, "/v1/workspaces").WantJSON([]harness.Object{{"storage": 100}})
	w.ChangeLimits(t, harness.Object{"storage": nil, "editors": 3}).OK()
	w.ChangeLimits(t, harness.Object{"storage": 5, "editors": -1}).Fails(http.StatusBadRequest, "editors", "negative")
	w.ChangeLimits(t, harness.Object{"seats": 1}).Fails(http.StatusBadRequest, "seats")
	w.ChangeLimits(t, harness.Object{"storage": "1 GB"}).Fails(http.StatusBadRequest)
	w.Owner.Get(t, fmt.Sprintf("/v2/admin/workspaces/%d/limits", w.ID)).
		WantJSON(harness.Object{"storage": nil, "projects": 0, "editors": 3})
}

func TestTheStorageLimitRefusesOnlyGrowth(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		w := s.NewWorkspace(t)
		w.NewProject(t, harness.Files{"a": harness.Noise(1, 40)})
		p := w.NewProject(t, nil)
		w.ChangeLimits(t, harness.Object{"storage": 100}).OK()
		w.Owner.Push(t, p, over, harness.Add("b", harness.Noise(2, 61))).
			HitsLimit("You have reached a data limit", harness.Object{"code": "StorageLimitHit", "storage_limit": 100, "current_usage": 40})
		w.Owner.Push(t, p, over, harness.Add("b", harness.Noise(2, 60))).OK()
		w.ChangeLimits(t, harness.Object{"storage": 0}).OK()
		w.Owner.Push(t, p, over, harness.Replace("b", harness.Noise(3, 59))).OK()
		w.Owner.Push(t, p, over, harness.Add("c", harness.Noise(4, 1))).
			HitsLimit("data limit", harness.Object{"storage_limit": 0, "current_usage": 99})
	})
}

func TestTheProjectLimitLeavesOutTheBin(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	for _, limit := range []int{0, 1} {
		w.ChangeLimits(t, harness.Object{"projects": limit}).OK()
		if limit == 1 {
			w.Owner.Do(t, http.MethodDelete, "/v1/project/"+w.NewProject(t, nil).Path(), nil).OK()
			w.NewProject(t, nil)
		}
		w.Owner.Post(t, "/v1/project/"+w.Name, harness.Object{"name": "more"}).
			HitsLimit("Maximum number of projects is reached.", harness.Object{"code": "ProjectsLimitHit", "projects_quota": limit})
	}
}

func TestEveryWayToBecomeAnEditorKeepsToTheLimit(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	ann, bob, p := w.NewUser(t, "guest"), w.NewUser(t, "guest"), w.NewProject(t, nil)
	w.ChangeLimits(t, harness.Object{"editors": 2}).OK()
	p.Grant(t, bob, "reader")
	invitation := w.Invite(t, w.Owner, ann.Name, "editor") // holds the second place
	for _, reply := range []*harness.Reply{
		w.SetRole(t, w.Owner, bob, "editor"),
		w.Owner.Do(t, http.MethodPatch, p.Collaborator(bob), harness.Object{"role": "editor"}),
		w.Owner.Post(t, w.Invitations(), harness.Object{"email": bob.Name, "role": "writer"}),
		w.Owner.Post(t, "/v2/users", harness.Object{"email": "new@example.com", "password": harness.Password, "workspace_id": w.ID, "role": "admin"}),
	} {
		reply.HitsLimit("Maximum number of editors in this workspace is reached.",
			harness.Object{"code": "EditorsLimitHit", "editors_quota": 2})
	}
	bob.Get(t, "/v2/projects/"+p.ID).WantJSON(harness.Object{"role": "reader"})

	w.ChangeLimits(t, harness.Object{"editors": 0}).OK()
	answerInvitation(t, ann, invitation, true).OK()
	w.SetRole(t, w.Owner, ann, "writer").OK()
	p.Grant(t, ann, "owner")
	w.SetRole(t, w.Owner, ann, "guest").OK()
	w.Invite(t, w.Owner, ann.Name, "admin")
	w.Invite(t, w.Owner, "new@example.com", "reader")
	w.Owner.Get(t, fmt.Sprintf("/v1/workspace/%d/usage", w.ID)).
		WantJSON(harness.Object{"editors": harness.Object{"quota": 0, "editors_count": 2, "invitations_count": 0}})
}
