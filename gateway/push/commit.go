package push

import (
	"context"
	"errors"

	"fieldgate/gateway/access"
	"fieldgate/gateway/core"
	"fieldgate/gateway/decision"
	"fieldgate/gateway/project"
	"fieldgate/gateway/quota"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/uploaddb"
	"fieldgate/storage/catalog/versiondb"
)

// commit moves the project to its next version in one transaction. Every blob
// is durable by now, so a crash leaves the old version or the new one. With
// decision.ErrOutdated, the plan has been brought up to date, to be judged again.
func (s *Service) commit(ctx context.Context, p *plan) (made project.Snapshot, err error) {
	defer s.Metrics.Stage("commit")()
	var changes []versiondb.Change
	err = s.Catalog.Write(ctx, func(tx *catalog.Tx) error {
		current, err := access.InProject(tx, p.actor, p.project.Ref(), p.action)
		if err != nil {
			return err
		}
		if current.Version != p.project.Version || current.Stamp != p.project.Stamp {
			return ErrStale
		}
		if err := s.admit(tx, p, current); err != nil {
			return err
		}
		commit := versiondb.Commit{
			Version: current.Version + 1, AuthorID: p.actor.ID, UserAgent: p.actor.UserAgent, DeviceID: p.actor.DeviceID,
			Size: current.Size + p.growth(), PushKey: p.key, Created: tx.Now, Origin: p.origin,
		}
		if changes, err = p.record(tx, current.ID, commit); err != nil {
			return err
		}
		current.Version, current.Stamp, current.Size, current.Updated = commit.Version, tx.Stamp(), commit.Size, commit.Created
		made.Summary, err = project.Summarize(tx, current)
		return err
	})
	if err != nil {
		return project.Snapshot{}, err
	}
	// Without a query: one could fail after the commit, and the client would take a saved push for lost.
	changed := make([]versiondb.File, len(changes))
	for i, c := range changes {
		changed[i] = c.File
	}
	made.Files = versiondb.FilesAfter(p.files, changed)
	if p.decision.ID != "" {
		s.report(ctx, p, p.decision.Outcome, p.decision.ID)
	}
	s.foldLater(ctx, p.edits)
	s.mergeLater(p.project.ID, p.project.Version+1)
	return made, nil
}

// admit records why the version may be made. One that sets a refusal aside changes no data, so no rule or quota applies.
func (s *Service) admit(tx *catalog.Tx, p *plan, current access.Project) (err error) {
	if p.setsAside.ID != "" {
		return s.answer(tx, p)
	}
	if p.book, err = s.Policy.InForce(tx, current.Project); err != nil {
		return err
	}
	if current.Role() != p.project.Role() || current.FullName() != p.project.FullName() || p.book.Revision != p.ruling.Revision {
		p.project = current
		return decision.ErrOutdated
	}
	if p.decision, err = s.Decisions.Admit(tx, p.asCase(), p.ruling); err != nil {
		return err
	}
	return quota.CheckStorage(tx, current.WorkspaceID, p.actor.ID, p.growth())
}

// record adds the version to the catalog.
func (p *plan) record(tx *catalog.Tx, project catalog.ProjectID, commit versiondb.Commit) (changes []versiondb.Change, err error) {
	for _, e := range p.edits {
		if err := e.claim(tx); err != nil {
			return nil, err
		}
		changes = append(changes, e.changeIn(commit))
	}
	if err := p.spendUnchanged(tx); err != nil {
		return nil, err
	}
	return changes, versiondb.AddVersion(tx, project, commit, changes)
}

// claim turns an upload's chunks into contents of the project.
func (e *edit) claim(tx *catalog.Tx) error {
	for _, id := range e.Chunks {
		if err := uploaddb.SpendChunk(tx, id); err != nil {
			return err
		}
	}
	return e.addContents(tx)
}

func (e *edit) changeIn(commit versiondb.Commit) versiondb.Change {
	file := versiondb.File{
		Path: e.Path, Version: commit.Version, Kind: versiondb.Updated, Content: e.found.Content, Diff: e.found.Diff, Changed: commit.Created,
		SetAsideFor: e.setAsideFor,
	}
	switch e.change {
	case rules.Add:
		file.Kind = versiondb.Added
	case rules.Remove:
		file.Kind, file.Content = versiondb.Removed, e.old
	}
	return versiondb.Change{File: file, Report: e.found.Report, Duplicates: e.duplicates}
}

// madeBefore returns the version that this very push has made already, or else ErrStale.
func (s *Service) madeBefore(ctx context.Context, actor core.Actor, ref access.ProjectRef, d Declaration) (made project.Snapshot, err error) {
	err = s.Catalog.Read(ctx, func(tx *catalog.Tx) error {
		p, err := access.InProject(tx, actor, ref, rules.PushChanges)
		if err != nil {
			return err
		}
		next, err := versiondb.GetCommit(tx, p.ID, d.Base+1)
		if err != nil && !errors.Is(err, catalog.ErrNotFound) {
			return err
		}
		if next.AuthorID != actor.ID || next.PushKey != d.key() {
			return ErrStale
		}
		made, err = project.SnapshotAt(tx, p, next.Version)
		return err
	})
	return made, err
}
