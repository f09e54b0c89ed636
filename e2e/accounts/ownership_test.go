package accounts_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/url"
	"slices"
	"sync"
	"testing"

	"fieldgate/e2e/harness"
)

func leaveWorkspace(t *testing.T, w *harness.Workspace, u *harness.User) *harness.Reply {
	t.Helper()
	return u.Post(t, fmt.Sprintf("/v2/workspaces/%d/leave", w.ID), nil)
}

// Every move takes an owner away, and there are as many moves as owners.
func TestRacesNeverLeaveAWorkspaceWithoutAnOwner(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{Args: []string{"--open-workspaces"}})
	operator, random := s.Admin(t), rand.New(rand.NewPCG(4, 2))
	owners := []*harness.User{s.NewAccount(t), s.NewAccount(t), s.NewAccount(t)}

	for round := range 80 {
		w := owners[0].NewWorkspace(t)
		admit(t, w, owners[1], "owner")
		admit(t, w, owners[2], "owner")
		replies := make([]*harness.Reply, len(owners))
		var race sync.WaitGroup
		for i, u := range owners {
			next := owners[(i+1)%len(owners)]
			moves := []func() *harness.Reply{
				func() *harness.Reply { return w.SetRole(t, u, u, "reader") },
				func() *harness.Reply { return w.SetRole(t, next, u, "admin") },
				func() *harness.Reply { return next.Do(t, http.MethodDelete, w.Member(u), nil) },
				func() *harness.Reply { return leaveWorkspace(t, w, u) },
				func() *harness.Reply { return u.Post(t, w.Member(next)+"/hand-over", nil) },
				func() *harness.Reply { return u.Do(t, http.MethodDelete, "/v1/user", nil) },
				func() *harness.Reply {
					return operator.Do(t, http.MethodDelete, fmt.Sprint("/v2/admin/users/", u.ID), nil)
				},
			}
			if round%4 != 0 { // a new account is costly
				moves = moves[:5]
			}
			move := moves[random.IntN(len(moves))]
			race.Go(func() { replies[i] = move() })
		}
		race.Wait()

		var all struct{ Workspaces []struct{ Owners []any } }
		operator.Get(t, "/v2/admin/workspaces").OK().Into(&all)
		failed := slices.ContainsFunc(replies, func(r *harness.Reply) bool { return r.Status >= http.StatusInternalServerError })
		if len(all.Workspaces[0].Owners) == 0 || failed || !slices.ContainsFunc(replies, (*harness.Reply).Succeeded) {
			t.Fatalf("round %d left the owners %v after %v", round, all.Workspaces[0].Owners, replies)
		}
		operator.Do(t, http.MethodDelete, fmt.Sprint("/v2/admin/workspaces/", w.ID), nil).OK()
		for i, u := range owners {
			if !u.Get(t, "/v1/user/profile").Succeeded() {
				owners[i] = s.NewAccount(t)
			}
		}
	}
}

func TestStepsThatCannotBeUndoneAskFirst(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	ann := w.NewUser(t, "admin")
	for _, step := range []struct {
		by         *harness.User
		path, role string
		want       string
	}{
		{ann, fmt.Sprintf("/members/%d/role", ann.ID), "writer", "cannot undo"},
		{ann, "/settings/leave", "", "sync your devices"},
		{w.Owner, fmt.Sprintf("/members/%d/role", w.Owner.ID), "admin", "billing details"},
		{w.Owner, fmt.Sprintf("/members/%d/role", ann.ID), "owner", "you included"},
		{w.Owner, fmt.Sprintf("/members/%d/remove", ann.ID), "", "lose access"},
	} {
		page := step.by.InBrowser().Post(t, "/workspaces/"+w.Name+step.path, url.Values{"role": {step.role}}).Want(http.StatusOK)
		harness.WantWords(t, string(page.Body), step.want, `name="confirmed"`)
		wantRole(t, w, ann, "admin")
	}
	leaveWorkspace(t, w, w.Owner).Fails(http.StatusUnprocessableEntity, "last owner")
	w.Owner.Post(t, w.Member(w.Owner)+"/hand-over", nil).Fails(http.StatusBadRequest, "yourself")
}
