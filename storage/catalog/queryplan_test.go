package catalog

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"regexp"
	"strings"
	"testing"

	"github.com/mattn/go-sqlite3"
)

// spy notes the queries that go through it.
type spy struct {
	driver.Conn
	queries *[]string
}

func (s spy) Connect(context.Context) (driver.Conn, error) { return s, nil }
func (s spy) Driver() driver.Driver                        { return nil }
func (s spy) Close() error                                 { return nil }

func (s spy) Prepare(query string) (driver.Stmt, error) {
	*s.queries = append(*s.queries, query)
	return s.Conn.Prepare(query)
}

// planOf returns how SQLite goes about the queries of work, a step on each line.
func (f *fixture) planOf(work func(*Tx) error) string {
	var queries, plan []string
	f.do(func(tx *Tx) error {
		err := tx.conn.Raw(func(conn any) (err error) {
			db := sql.OpenDB(spy{conn.(driver.Conn), &queries})
			defer db.Close()
			watched := *tx
			if watched.conn, err = db.Conn(f.t.Context()); err != nil {
				return err
			}
			defer watched.conn.Close()
			return work(&watched)
		})
		if err != nil && !errors.Is(err, ErrNotFound) {
			return err
		}
		for _, query := range queries {
			steps, err := all(tx, func(step *string) []any { return []any{new(int), new(int), new(int), step} },
				"EXPLAIN QUERY PLAN "+query, make([]any, strings.Count(query, "?"))...)
			if err != nil {
				return err
			}
			plan = append(plan, steps...)
		}
		return nil
	})
	return strings.Join(plan, "\n")
}

// walk matches a step that goes through a whole table, or through all that a project or a workspace has in one.
var walk = regexp.MustCompile(`(?m)^SCAN .*|^SEARCH .*(\((project_id|workspace_id|user_id)=\?\)|AUTOMATIC).*`)

func TestSQLiteWalksNeitherHistoryNorAllProjectsInEverydayQueries(t *testing.T) {
	f := newFixture(t)
	f.do(f.version(1, map[string]ChangeKind{"a": Added}))
	p, page := f.head(), Page{Number: 2, Size: 50}
	failure := func(_ any, err error) error { return err }
	for name, c := range map[string]struct {
		work    func(*Tx) error
		mayWalk string // what is no larger than the answer, or is left early
	}{
		"a content's blobs":    {func(tx *Tx) error { return failure(tx.Chain(Content{ID: "id"})) }, "SCAN chain"},
		"a pull":               {func(tx *Tx) error { return failure(tx.Changes(p.ID, 1, 1)) }, ""},
		"a file":               {func(tx *Tx) error { return failure(tx.LastChange(p.ID, "a", 1)) }, ""},
		"the latest files":     {func(tx *Tx) error { return failure(tx.Files(p, 1)) }, "changes_head"},
		"a diff":               {func(tx *Tx) error { return failure(tx.Diff(p.ID, "id")) }, ""},
		"a device's last push": {func(tx *Tx) error { return failure(tx.LastChangeBy(p.ID, "a", f.user, "")) }, ""},
		"a phone's last push":  {func(tx *Tx) error { return failure(tx.LastChangeFrom(p.ID, "a", "id")) }, ""},
		"open refusals":        {func(tx *Tx) error { return failure(tx.OpenRefusals(p.ID, f.user, "cause")) }, ""},
		"earlier refusals":     {func(tx *Tx) error { return failure(tx.RefusalsBefore(Decision{Project: p.ID})) }, ""},
		"a version's changes":  {func(tx *Tx) error { return failure(tx.VersionChanges(p.ID, 1)) }, ""},
		"a page of versions":   {func(tx *Tx) error { _, _, err := tx.NewestCommits(p, page); return err }, "SEARCH skips"},
		"removals":             {func(tx *Tx) error { return failure(tx.Removals(p.ID, 1)) }, ""},
		"releases":             {func(tx *Tx) error { return failure(tx.Releases(p.ID, f.user)) }, ""},
		"a commit":             {f.version(2, map[string]ChangeKind{"a": Updated}), ""},
		"the cap on chunks":    {func(tx *Tx) error { return tx.CapChunks(f.user, 1) }, ""},
		"usage":                {func(tx *Tx) error { return failure(tx.Usage(p.WorkspaceID)) }, ""},
		"a guest's usage":      {func(tx *Tx) error { return failure(tx.GuestUsage(p.WorkspaceID, f.user)) }, "grants_user"},
		"the bin":              {func(tx *Tx) error { return failure(tx.Bin(f.user, p.WorkspaceID)) }, ""},
		"requests for access":  {func(tx *Tx) error { return failure(tx.RequestedProjects(f.user, p.WorkspaceID)) }, "SCAN r"},
		"unanswered refusals": {func(tx *Tx) error {
			return failure(tx.DecidedProjects(DecisionFilter{Workspace: p.WorkspaceID, Unanswered: true}))
		}, "decisions_unanswered"},
		"a page of projects": {func(tx *Tx) error {
			_, _, err := tx.Projects(f.user, ProjectFilter{Workspace: "crew"}, page)
			return err
		}, "SEARCH p"},
	} {
		plan := f.planOf(c.work)
		if plan == "" {
			t.Errorf("%s has no plan", name)
		}
		for _, step := range walk.FindAllString(plan, -1) {
			if c.mayWalk == "" || !strings.Contains(step, c.mayWalk) {
				t.Errorf("%s: %s, in:\n%s", name, step, plan)
			}
		}
	}
}

// SQLite asks its authorizer only while it compiles.
func TestSQLiteCompilesAStatementOnce(t *testing.T) {
	f, asked := newFixture(t), 0
	f.do(func(tx *Tx) error {
		err := tx.conn.Raw(func(conn any) error {
			conn.(*sqlite3.SQLiteConn).RegisterAuthorizer(func(int, string, string, string) int { asked++; return sqlite3.SQLITE_OK })
			return nil
		})
		for try := range 2 {
			asked = 0
			if _, err := tx.Project(f.user, f.project); err != nil || (asked > 0) != (try == 0) {
				t.Errorf("try %d: %v, and the authorizer was asked %d times", try, err, asked)
			}
		}
		return err
	})
}
