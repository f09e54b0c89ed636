package push

import (
	"context"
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
func (s *Service) CommitOnLatest(ctx context.Context, actor core.Actor, ref access.ProjectRef, d Declaration) (project.Snapshot, error) {
	d.Origin.Kind = versiondb.FromDashboard
	return s.CommitRetrying(ctx, actor, ref, func() (_ Declaration, err error) {
		d.Base, err = s.untouchedUpTo(ctx, actor, ref, d)
		return d, err
	})
}

// untouchedUpTo returns the latest version, if no version since the base has changed a declared path.
func (s *Service) untouchedUpTo(ctx context.Context, actor core.Actor, ref access.ProjectRef, d Declaration) (latest catalog.Version, err error) {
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
				return core.NewProblem(core.Taken, "%s was %s in %s, which you had not seen, so nothing was changed. Look at it, then repeat this.",
					f.Path, f.Kind, f.Version)
			}
		}
		return err
	})
	return latest, err
}
