package gateway

import (
	"errors"
	"log/slog"
	"strings"
	"testing"
	"time"

	"fieldgate/gateway/access"
	"fieldgate/gateway/core"
	"fieldgate/gateway/decision"
	"fieldgate/gateway/push"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/decisiondb"
	"fieldgate/storage/catalog/userdb"
)

func TestReleasesAndKeptUploadsEndWhenTheirTimeIsUp(t *testing.T) {
	ok := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	ctx, now := t.Context(), time.Now().UTC().Truncate(time.Second)
	g, err := Open(ctx, Config{
		DataDir: t.TempDir(), CacheBytes: 1 << 20, InspectionTime: time.Minute, Decisions: decision.Settings{KeepFor: day, KeepBytes: 1 << 20},
		Log: slog.New(slog.DiscardHandler), Now: func() time.Time { return now },
	})
	ok(err)
	defer g.Close()
	ann := core.Actor{Name: "ann", Operator: true}
	ok(g.stores.Catalog.Write(ctx, func(tx *catalog.Tx) error {
		user, err := userdb.AddUser(tx, userdb.User{Name: ann.Name, Operator: true}, ann.Name, "")
		ann.ID = user.ID
		return err
	}))
	_, err = g.Accounts.CreateWorkspace(ctx, ann, "team")
	ok(err)
	p, err := g.Projects.Create(ctx, ann, access.WorkspaceRef{Name: "team"}, "survey", false)
	ok(err)
	declare := func(path string) push.Declaration {
		entry, err := g.Pushes.AddFile(ctx, ann, p.Ref(), path, strings.NewReader("text"))
		ok(err)
		return push.Declaration{Uploads: []push.Entry{entry}}
	}
	refusal := func() catalog.DecisionID {
		err := g.Pushes.Check(ctx, ann, p.Ref(), declare("why?.txt"))
		if refused, is := errors.AsType[*push.RefusedError](err); is {
			return refused.Decision
		}
		ok(err)
		return ""
	}

	for days, life := range map[int]time.Duration{0: 14 * day, 3: 3 * day} {
		id := refusal()
		ok(g.Decisions.Release(ctx, ann, p.Ref(), id, days))
		if now = now.Add(life - time.Second); refusal() != "" {
			t.Errorf("a release for %d days ended early", days)
		}
		if now = now.Add(time.Second); refusal() == "" {
			t.Errorf("a release for %d days outlived its time", days)
		}
		if d, err := g.Decisions.Get(ctx, ann, p.Ref(), id); err != nil || d.State != decision.Expired {
			t.Errorf("its state is %q (%v)", d.State, err)
		}
	}

	_, err = g.Pushes.Commit(ctx, ann, p.Ref(), declare("broken.gpkg"))
	invalid, is := errors.AsType[*push.InvalidError](err)
	if !is {
		t.Fatalf("want an invalid push, got %v", err)
	}
	heldAfter := func(wait time.Duration) bool {
		now = now.Add(wait)
		ok(g.Decisions.Expire(ctx))
		var files []decisiondb.RefusedFile
		ok(g.stores.Catalog.Read(ctx, func(tx *catalog.Tx) (err error) {
			files, err = decisiondb.RefusedFiles(tx, invalid.Decision)
			return err
		}))
		return files[0].Content.ID != ""
	}
	if !heldAfter(400 * day) {
		t.Error("an unanswered upload has expired")
	}
	ok(g.Decisions.Dismiss(ctx, ann, p.Ref(), invalid.Decision))
	if !heldAfter(day-time.Second) || heldAfter(time.Second) {
		t.Error("want the upload held for exactly one day after the answer")
	}
}
