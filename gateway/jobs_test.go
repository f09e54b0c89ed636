package gateway

import (
	"log/slog"
	"strings"
	"testing"
	"time"

	"fieldgate/gateway/access"
	"fieldgate/gateway/core"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/userdb"
)

func TestTheBinAndTheLogsAreEmptiedWhenTheirTimeIsUp(t *testing.T) {
	ok := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	ctx, now := t.Context(), time.Now()
	g, err := Open(ctx, Config{DataDir: t.TempDir(), CacheBytes: 1 << 20, Log: slog.New(slog.DiscardHandler), Now: func() time.Time { return now }})
	ok(err)
	defer g.Close()
	wait := func(d time.Duration) {
		now = now.Add(d)
		for _, job := range g.jobs() {
			ok(job.Run(ctx))
		}
	}
	ann := core.Actor{Name: "ann", Operator: true}
	ok(g.stores.Catalog.Write(ctx, func(tx *catalog.Tx) error {
		user, err := userdb.AddUser(tx, userdb.User{Name: ann.Name, Operator: true}, ann.Name, "")
		ann.ID = user.ID
		return err
	}))
	_, err = g.Accounts.CreateWorkspace(ctx, ann, "team")
	ok(err)
	taken := func(name string) bool {
		_, err := g.Projects.Create(ctx, ann, access.WorkspaceRef{Name: "team"}, name, false)
		if !core.IsProblem(err, core.Taken) {
			ok(err)
		}
		return err != nil
	}
	for _, name := range []string{"one", "two"} {
		taken(name)
		ok(g.Projects.Delete(ctx, ann, access.ProjectRef{Workspace: "team", Name: name}))
	}
	taken("live")
	ok(g.Diagnostics.Add(ctx, ann, "app", "", strings.NewReader("log")))

	if wait(7*day - time.Second); !taken("one") {
		t.Error("a project left the bin early")
	}
	if wait(time.Second); taken("one") || taken("two") || !taken("live") {
		t.Error("after seven days, want the bin purged and nothing else")
	}
	if wait(23*day - time.Second); !hasLogs(t, g, ann) {
		t.Error("the log expired early")
	}
	if wait(time.Second); hasLogs(t, g, ann) {
		t.Error("the log outlived its 30 days")
	}
}

func hasLogs(t *testing.T, g *Gateway, operator core.Actor) bool {
	logs, err := g.Diagnostics.List(t.Context(), operator)
	if err != nil {
		t.Fatal(err)
	}
	return len(logs) > 0
}
