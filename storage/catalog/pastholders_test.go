package catalog_test

import (
	"testing"
	"time"

	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/projectdb"
	"fieldgate/storage/catalog/workspacedb"
)

func TestANameThatAnEarlierFormatGaveUpIsNotNumberedAgain(t *testing.T) {
	address := newAddress(t)
	open := func(format int64) *fixture {
		c, err := catalog.OpenAt(t.Context(), address, time.Now, format)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { c.Close() })
		return &fixture{Catalog: c, t: t}
	}
	const lastWithoutHolders = 21
	before := open(lastWithoutHolders)
	for _, statement := range []string{
		`INSERT INTO users (id, name, name_key, email, password_hash, operator, created_at) VALUES (1, 'ann', 'ann', '', '', TRUE, 1)`,
		`INSERT INTO workspaces (id, name, name_key, created_at) VALUES (1, 'Crew', 'crew', 1)`,
		`INSERT INTO projects (id, workspace_id, name, name_key, public, version, size, creator_id, created_at, updated_at)
			VALUES ('renamed', 1, 'archive', 'archive', FALSE, 2, 0, 1, 1, 1), ('holder', 1, 'survey', 'survey', FALSE, 2, 0, 1, 1, 1)`,
		`INSERT INTO versions (project_id, version, author_id, user_agent, device_id, size, push_key, created_at) VALUES
			('renamed', 1, 1, '', '', 0, '', 1), ('renamed', 2, 1, '', '', 0, '', 3),
			('holder', 1, 1, '', '', 0, '', 3), ('holder', 2, 1, '', '', 0, '', 3)`,
		`INSERT INTO audit VALUES (1, 2, 1, 'Crew', 'purged', 'Trees', 'ann', 'project-purged', '', '', ''),
			(2, 2, 1, 'Crew', 'renamed', 'survey', 'ann', 'project-renamed', '', 'survey', 'archive')`,
	} {
		before.do(func(tx *catalog.Tx) error { return tx.Exec(statement) })
	}
	before.Close()

	f := open(1 << 30)
	again := get(f, func(tx *catalog.Tx) (projectdb.Project, error) {
		return projectdb.AddProject(tx, workspacedb.Workspace{ID: 1}, "trees", "trees", false, 1)
	})
	if again.Version <= 10_000 {
		t.Errorf("a purged project's name starts again at %s", again.Version)
	}
	for copyAt, want := range map[catalog.Version]bool{1: true, 2: false} { // a copy learns the new name with a version
		if got := get(f, func(tx *catalog.Tx) (bool, error) { return projectdb.SuccessorHasVersion(tx, "renamed", copyAt, 2) }); got != want {
			t.Errorf("a copy at %s may download from the name's holder: %v, want %v", copyAt, got, want)
		}
	}
}
