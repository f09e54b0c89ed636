package push

import (
	"context"
	"errors"
	"slices"

	"fieldgate/gateway/access"
	"fieldgate/gateway/core"
	"fieldgate/gateway/project"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/versiondb"
)

// CommitRetrying is for a push that the server declares itself. It calls declare again whenever another push came first.
func (s *Service) CommitRetrying(ctx context.Context, actor core.Actor, ref access.ProjectRef,
	declare func() (Declaration, error),
) (project.Snapshot, error) {
	for range maxTries {
		d, err := declare()
		if err != nil {
			return project.Snapshot{}, err
		}
		made, err := s.runGuarded(ctx, actor, ref, d)
		if !errors.Is(err, ErrStale) {
			return made, err
		}
	}
	return project.Snapshot{}, ErrStale
}

// Span is a project's files at an earlier version and at its latest.
type Span struct {
	Project   access.Project
	Then, Now []versiondb.File
}

// Since returns what such a push is declared from, if the actor may do the action.
func (s *Service) Since(ctx context.Context, actor core.Actor, ref access.ProjectRef, action rules.Action, then catalog.Version) (
	span Span, err error,
) {
	err = s.Catalog.Read(ctx, func(tx *catalog.Tx) (err error) {
		if span.Project, err = access.InProject(tx, actor, ref, action); err != nil {
			return err
		}
		if err := project.CheckVersion(tx, span.Project, then); err != nil {
			return err
		}
		if span.Then, err = versiondb.Files(tx, span.Project.Project, then); err != nil {
			return err
		}
		span.Now, err = versiondb.Files(tx, span.Project.Project, span.Project.Version)
		return err
	})
	return span, err
}

// CommitOnLatest is Commit for the dashboard, whose user cannot pull. Versions
// after d.Base do not stop it, unless they changed a file that it would overwrite or remove.
func (s *Service) CommitOnLatest(ctx context.Context, actor core.Actor, ref access.ProjectRef, d Declaration) (project.Snapshot, error) {
	d.Origin.Kind = versiondb.FromDashboard
	return s.CommitRetrying(ctx, actor, ref, func() (_ Declaration, err error) {
		d.Base, err = s.untouchedUpTo(ctx, actor, ref, d)
		return d, err
	})
}

// untouchedUpTo returns the latest version, if no version since the base has changed a declared path.
func (s *Service) untouchedUpTo(ctx context.Context, actor core.Actor, ref access.ProjectRef, d Declaration) (
	latest catalog.Version, err error,
) {
	uploads := d.entries()
	err = s.Catalog.Read(ctx, func(tx *catalog.Tx) error {
		p, err := access.InProject(tx, actor, ref, rules.PushChanges)
		if err != nil {
			return err
		}
		if err := project.CheckVersion(tx, p, d.Base); err != nil {
			return err
		}
		latest = p.Version
		unseen, err := versiondb.Changes(tx, p.ID, d.Base+1, latest)
		for _, f := range slices.Backward(unseen) {
			if _, uploaded := uploads[f.Path]; uploaded || slices.Contains(d.Removed, f.Path) {
				return core.NewProblem(core.Taken,
					"%s was %s in %s, which you had not seen, so nothing was changed. Look at it, then repeat this.", f.Path, f.Kind, f.Version)
			}
		}
		return err
	})
	return latest, err
}
