package project

import (
	"context"

	"fieldgate/gateway/access"
	"fieldgate/gateway/problem"
	"fieldgate/storage/catalog"
)

// Versions returns one page of a project's versions, and how many there are. Version 0 is not one.
func (s *Service) Versions(ctx context.Context, actor access.Actor, ref access.ProjectRef, page catalog.Page, newestFirst bool) (list []catalog.Commit, count int, err error) {
	err = s.read(ctx, actor, ref, func(tx *catalog.Tx, p access.Project) error {
		count = int(p.Version)
		list, err = tx.Commits(p.Project, page, newestFirst)
		return err
	})
	return list, count, err
}

// FileHistory returns the changes to a file since it was last added, oldest first. There is at least one.
func (s *Service) FileHistory(ctx context.Context, actor access.Actor, ref access.ProjectRef, path string) (history []catalog.File, err error) {
	err = s.read(ctx, actor, ref, func(tx *catalog.Tx, p access.Project) error {
		if history, err = tx.FileHistory(p.ID, path); err == nil && len(history) == 0 {
			return problem.New(problem.NotFound, "The project has never had a file %q.", path)
		}
		return err
	})
	return history, err
}

// History returns one page of a project's versions with what each changed, newest first, and
// how many there are. With a path it keeps to the changes of that file, across removals too.
func (s *Service) History(ctx context.Context, actor access.Actor, ref access.ProjectRef, path string, page catalog.Page) (list []Version, count int, err error) {
	err = s.read(ctx, actor, ref, func(tx *catalog.Tx, p access.Project) error {
		var commits []catalog.Commit
		if path == "" {
			count = int(p.Version)
			commits, err = tx.Commits(p.Project, page, true)
		} else {
			commits, count, err = tx.CommitsOfFile(p.ID, path, page)
		}
		if err != nil {
			return err
		}
		list = make([]Version, len(commits))
		for i, commit := range commits {
			changes, err := changesAt(tx, p, commit.Version)
			if err != nil {
				return err
			}
			list[i] = Version{Commit: commit, Project: p.Project, Changes: changes}.Only(path)
		}
		return nil
	})
	return list, count, err
}
