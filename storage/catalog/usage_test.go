package catalog

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"
)

func TestAWorkspacesTotalsAreTheSumOfItsProjectsWhateverHappensToThem(t *testing.T) {
	f := newFixture(t)
	workspaces := []Workspace{{ID: f.head().WorkspaceID}, get(f, func(tx *Tx) (Workspace, error) { return tx.AddWorkspace("b", "b") })}
	random, ids := rand.New(rand.NewPCG(1, 2)), []ProjectID{f.project}
	step := func(tx *Tx) error {
		id, in, name := ids[random.IntN(len(ids))], workspaces[random.IntN(2)], fmt.Sprint(random.IntN(30))
		switch random.IntN(10) {
		case 0, 1:
			p, err := tx.AddProject(in, name, name, false, f.user)
			ids = append(ids, p.ID)
			return err
		case 2:
			return tx.BinProject(id)
		case 3:
			return tx.UnbinProject(id)
		case 4:
			return tx.PurgeProject(id)
		case 5:
			return tx.MoveProject(id, in.ID, name, name, f.user)
		}
		p, err := tx.Project(f.user, id)
		if err != nil {
			return err
		}
		next := p.Version + 1 + Version(random.IntN(4)/3) // some lose a race
		return tx.AddVersion(id, Commit{Version: next, AuthorID: f.user, Size: random.Int64N(1000), Created: tx.Now}, nil)
	}
	f.do(func(tx *Tx) error {
		for i := range 400 {
			if err := step(tx); err != nil && !errors.Is(err, ErrTaken) && !errors.Is(err, ErrMoved) && !errors.Is(err, ErrNotFound) {
				return err
			}
			for _, w := range workspaces {
				got, gotErr := tx.Usage(w.ID)
				want, err := one(tx, (*Usage).fields,
					`SELECT count(*), COALESCE(sum(size), 0) FROM projects WHERE workspace_id = ? AND deleted_at IS NULL`, w.ID)
				if err := errors.Join(gotErr, err); err != nil || got != want {
					return errors.Join(err, fmt.Errorf("after step %d: got %v, want %v", i, got, want))
				}
			}
		}
		return nil
	})
}
