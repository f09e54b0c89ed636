package catalog_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"

	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/projectdb"
	"fieldgate/storage/catalog/versiondb"
	"fieldgate/storage/catalog/workspacedb"
)

func TestAWorkspacesTotalsAreTheSumOfItsProjectsWhateverHappensToThem(t *testing.T) {
	f := newFixture(t)
	workspaces := []workspacedb.Workspace{{ID: f.head().WorkspaceID}, get(f, func(tx *catalog.Tx) (workspacedb.Workspace, error) { return workspacedb.AddWorkspace(tx, "b", "b") })}
	random, ids := rand.New(rand.NewPCG(1, 2)), []catalog.ProjectID{f.project}
	step := func(tx *catalog.Tx) error {
		id, in, name := ids[random.IntN(len(ids))], workspaces[random.IntN(2)], fmt.Sprint(random.IntN(30))
		switch random.IntN(10) {
		case 0, 1:
			p, err := projectdb.AddProject(tx, in, name, name, false, f.user)
			ids = append(ids, p.ID)
			return err
		case 2:
			return projectdb.BinProject(tx, id)
		case 3:
			return projectdb.UnbinProject(tx, id)
		case 4:
			return projectdb.PurgeProject(tx, id)
		case 5:
			return projectdb.MoveProject(tx, id, in.ID, name, name, f.user)
		}
		p, err := projectdb.GetProject(tx, f.user, id)
		if err != nil {
			return err
		}
		next := p.Version + 1 + catalog.Version(random.IntN(4)/3) // some lose a race
		return versiondb.AddVersion(tx, id, versiondb.Commit{Version: next, AuthorID: f.user, Size: random.Int64N(1000), Created: tx.Now}, nil)
	}
	f.do(func(tx *catalog.Tx) error {
		for i := range 400 {
			if err := step(tx); err != nil && !errors.Is(err, catalog.ErrTaken) && !errors.Is(err, versiondb.ErrMoved) && !errors.Is(err, catalog.ErrNotFound) {
				return err
			}
			for _, w := range workspaces {
				got, gotErr := workspacedb.GetUsage(tx, w.ID)
				want, err := catalog.One(tx, func(u *workspacedb.Usage) []any { return []any{&u.Projects, &u.Bytes} },
					`SELECT count(*), COALESCE(sum(size), 0) FROM projects WHERE workspace_id = ? AND deleted_at IS NULL`, w.ID)
				if err := errors.Join(gotErr, err); err != nil || got != want {
					return errors.Join(err, fmt.Errorf("after step %d: got %v, want %v", i, got, want))
				}
			}
		}
		return nil
	})
}
