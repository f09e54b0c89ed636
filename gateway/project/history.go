package project

import (
	"context"

	"fieldgate/gateway/access"
	"fieldgate/gateway/problem"
	"fieldgate/storage/catalog"
)

// Versions returns one page of a project's versions, and how many there are. Version 0 is not one.
// Oldest first, skipped numbers count too: the Python client works out pages from numbers, and takes the count for the latest.
func (s *Service) Versions(ctx context.Context, actor access.Actor, ref access.ProjectRef, page catalog.Page, newestFirst bool) (list []catalog.Commit, count int, err error) {
	err = s.read(ctx, actor, ref, func(tx *catalog.Tx, p access.Project) error {
		if newestFirst {
			list, count, err = tx.NewestCommits(p.Project, page)
			return err
		}
		count = int(p.Version)
		list, err = numberedPage(tx, p, page, access.IsPythonClient(actor.UserAgent) && page.Size == pythonPageSize)
		return err
	})
	return list, count, err
}

// To list a history, the Python client gets the first page, and then asks for every page from the last version on
// it up to the latest, empty or not. Past longSkip numbers, that takes it too long.
const (
	pythonPageSize = 100
	longSkip       = 100_000
)

// numberedPage returns the versions whose numbers fall on a page. With bridge, a page on which
// a long skip begins goes on to the version after the last long skip.
func numberedPage(tx *catalog.Tx, p access.Project, page catalog.Page, bridge bool) ([]catalog.Commit, error) {
	skips, err := tx.Skips(p.ID)
	if err != nil {
		return nil, err
	}
	last := catalog.Version(page.Number) * catalog.Version(page.Size)
	first := last - catalog.Version(page.Size) + 1
	bridged := false
	for _, skip := range skips {
		if bridge && skip.Last-skip.First > longSkip && (bridged || first <= skip.First && skip.First <= last) {
			bridged, last = true, skip.Last+1
		}
	}
	if page.Number == 1 { // the Python client fails on an empty first page
		last = max(last, skips.Nth(1))
	}
	return tx.CommitsBetween(p.ID, first, last)
}

// FileHistory returns the changes to a file since it was last added, oldest first. There is at least one.
func (s *Service) FileHistory(ctx context.Context, actor access.Actor, ref access.ProjectRef, path string) (history []catalog.File, err error) {
	err = s.read(ctx, actor, ref, func(tx *catalog.Tx, p access.Project) error {
		history, err = tx.FileHistory(p.ID, path)
		if err == nil && (len(history) == 0 || withheld(p, path)) {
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
			commits, count, err = tx.NewestCommits(p.Project, page)
		} else if !withheld(p, path) {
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
