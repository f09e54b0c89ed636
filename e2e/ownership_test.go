package e2e

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/url"
	"slices"
	"sync"
	"testing"
)

func (w *Workspace) leave(t *testing.T, u *User) *Reply {
	t.Helper()
	return u.Post(t, fmt.Sprintf("/v2/workspaces/%d/leave", w.ID), nil)
}

// Every move takes an owner away, and there are as many moves as owners.
func TestRacesNeverLeaveAWorkspaceWithoutAnOwner(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{Args: []string{"--open-workspaces"}})
	operator, random := s.Admin(t), rand.New(rand.NewPCG(4, 2))
	owners := []*User{s.newAccount(t), s.newAccount(t), s.newAccount(t)}

	for round := range 80 {
		w := owners[0].newWorkspace(t)
		w.admit(t, owners[1], "owner")
		w.admit(t, owners[2], "owner")
		replies := make([]*Reply, len(owners))
		var race sync.WaitGroup
		for i, u := range owners {
			next := owners[(i+1)%len(owners)]
			moves := []func() *Reply{
				func() *Reply { return w.setRole(t, u, u, "reader") },
				func() *Reply { return w.setRole(t, next, u, "admin") },
				func() *Reply { return next.Do(t, http.MethodDelete, w.member(u), nil) },
				func() *Reply { return w.leave(t, u) },
				func() *Reply { return u.Post(t, w.member(next)+"/hand-over", nil) },
				func() *Reply { return u.Do(t, http.MethodDelete, "/v1/user", nil) },
				func() *Reply { return operator.Do(t, http.MethodDelete, fmt.Sprint("/v2/admin/users/", u.ID), nil) },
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
		failed := slices.ContainsFunc(replies, func(r *Reply) bool { return r.Status >= http.StatusInternalServerError })
		if len(all.Workspaces[0].Owners) == 0 || failed || !slices.ContainsFunc(replies, (*Reply).succeeded) {
			t.Fatalf("round %d left the owners %v after %v", round, all.Workspaces[0].Owners, replies)
		}
		operator.Do(t, http.MethodDelete, fmt.Sprint("/v2/admin/workspaces/", w.ID), nil).OK()
		for i, u := range owners {
			if !u.Get(t, "/v1/user/profile").succeeded() {
				owners[i] = s.newAccount(t)
			}
		}
	}
}

func TestStepsThatCannotBeUndoneAskFirst(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	ann := w.NewUser(t, "admin")
	for _, step := range []struct {
		by         *User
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
		WantWords(t, string(page.Body), step.want, `name="confirmed"`)
		w.wantRole(t, ann, "admin")
	}
	w.leave(t, w.Owner).Fails(http.StatusUnprocessableEntity, "last owner")
	w.Owner.Post(t, w.member(w.Owner)+"/hand-over", nil).Fails(http.StatusBadRequest, "yourself")
}
