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

// CommitOnLatest is Commit for the dashboard, whose user cannot pull. Versions
// after d.Base do not stop it, unless they changed a file that it would overwrite or remove.
func (s *Service) CommitOnLatest(ctx context.Context, actor core.Actor, ref access.ProjectRef, d Declaration) (made project.Snapshot, err error) {
	d.origin.Kind = versiondb.FromDashboard
	err = whileStale(func() (err error) {
		if d.Base, err = s.untouchedUpTo(ctx, actor, ref, d); err == nil {
			made, err = s.push(ctx, actor, ref, d)
		}
		return err
	})
	return made, err
}

// whileStale repeats a push that finds its own base, for as long as it loses the race to others.
func whileStale(push func() error) error {
	const tries = 20
	err := ErrStale
	for try := 0; try < tries && errors.Is(err, ErrStale); try++ {
		err = push()
	}
	return err
}

// untouchedUpTo returns the latest version, if no version since the base has changed a declared path.
func (s *Service) untouchedUpTo(ctx context.Context, actor core.Actor, ref access.ProjectRef, d Declaration) (latest catalog.Version, err error) {
	declared := map[string]bool{}
	for _, e := range d.Uploads {
		declared[e.Path] = true
	}
	for _, path := range d.Removed {
		declared[path] = true
	}
	err = s.Catalog.Read(ctx, func(tx *catalog.Tx) error {
		p, err := access.InProject(tx, actor, ref, rules.PushChanges)
		if err != nil {
			return err
		}
		if err := checkReached(tx, p, d.Base); err != nil {
			return err
		}
		latest = p.Version
		unseen, err := versiondb.Changes(tx, p.ID, d.Base+1, latest)
		for _, f := range slices.Backward(unseen) {
			if declared[f.Path] {
				return core.NewProblem(core.Taken, "%s was %s in %s, which you had not seen, so nothing was changed. Look at it, then repeat this.",
					f.Path, f.Kind, f.Version)
			}
		}
		return err
	})
	return latest, err
}

func checkReached(tx *catalog.Tx, p access.Project, v catalog.Version) error {
	if v < 0 || v > p.Version {
		return core.NewProblem(core.NotFound, "The project has no version %s. Its latest is %s.", v, p.Version)
	}
	return project.CheckNotLost(tx, p, v)
}
