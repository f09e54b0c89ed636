package gateway

import (
	"log/slog"
	"testing"
	"time"

	"fieldgate/gateway/access"
	"fieldgate/gateway/core"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/projectdb"
	"fieldgate/storage/catalog/userdb"
	"fieldgate/storage/catalog/workspacedb"
)

func TestOnlyThoseWhoReadTheDecisionsReplayThem(t *testing.T) {
	ok := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	ctx, team := t.Context(), access.WorkspaceRef{Name: "team"}
	g, err := Open(ctx, Config{DataDir: t.TempDir(), CacheBytes: 1 << 20, Log: slog.New(slog.DiscardHandler), Now: time.Now})
	ok(err)
	defer g.Close()
	newUser := func(name string) (actor core.Actor) {
		ok(g.stores.Catalog.Write(ctx, func(tx *catalog.Tx) error {
			user, err := userdb.AddUser(tx, userdb.User{Name: name}, name, "")
			actor = core.Actor{ID: user.ID, Name: name}
			return err
		}))
		return actor
	}
	founder := newUser("founder")
	founder.Operator = true
	_, err = g.Accounts.CreateWorkspace(ctx, founder, team.Name)
	ok(err)
	p, err := g.Projects.Create(ctx, founder, team, "survey", false)
	ok(err)

	for _, tc := range []struct {
		member, granted    string
		project, workspace bool
	}{
		{"", "", false, false},
		{"writer", "", false, false},
		{"guest", "owner", true, false},
		{"admin", "", true, true},
	} {
		actor := newUser("as-" + tc.member)
		ok(g.stores.Catalog.Write(ctx, func(tx *catalog.Tx) error {
			switch {
			case tc.granted != "":
				return projectdb.SetGrant(tx, p.Project.Project, actor.ID, tc.granted)
			case tc.member != "":
				return workspacedb.SetMember(tx, p.WorkspaceID, actor.ID, tc.member)
			}
			return nil
		}))
		check := func(what string, want bool, err error) {
			denied := core.IsProblem(err, core.Forbidden) || core.IsProblem(err, core.NotFound)
			if want && err != nil || !want && !denied {
				t.Errorf("%+v replays the %s: %v", tc, what, err)
			}
		}
		_, err := g.Decisions.Try(ctx, g.Policy.ProjectRules(actor, p.Ref()), "")
		check("project", tc.project, err)
		_, err = g.Decisions.Try(ctx, g.Policy.WorkspaceRules(actor, team), "")
		check("workspace", tc.workspace, err)
	}
}
