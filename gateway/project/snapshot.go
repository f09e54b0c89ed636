package project

import (
	"context"

	"fieldgate/gateway/access"
	"fieldgate/gateway/core"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/projectdb"
	"fieldgate/storage/catalog/versiondb"
)

// Latest stands for whichever version a project is at.
const Latest catalog.Version = -1

// Summary is a project without its files.
type Summary struct {
	access.Project
	Grants []projectdb.Grant // none for a mere visitor to a public project
}

// Snapshot is a project as of one version: Version, Size and Updated are that version's.
type Snapshot struct {
	Summary
	Files        []versiondb.File // by path; shared, so not to be changed
	ForOneDevice bool             // the files are listed otherwise for everyone else
}

// Summarize adds the project's grants, if the actor is one of its people.
func Summarize(tx *catalog.Tx, p access.Project) (s Summary, err error) {
	s.Project = p
	if !p.Visited() {
		s.Grants, err = projectdb.Grants(tx, p.ID)
	}
	return s, err
}

// SnapshotAt returns the project as of a version.
func SnapshotAt(tx *catalog.Tx, p access.Project, at catalog.Version) (s Snapshot, err error) {
	if at, err = resolve(tx, p, at); err != nil {
		return s, err
	}
	if s.Summary, err = Summarize(tx, p); err != nil {
		return s, err
	}
	files, err := versiondb.Files(tx, p.Project, at)
	s.Files = visible(p, files)
	if err != nil || at == p.Version {
		return s, err
	}
	commit, err := commitAt(tx, p, at)
	s.Version, s.Size, s.Updated = at, commit.Size, commit.Created
	return s, err
}

// resolve turns Latest into a number, and refuses a version that the project does not have.
func resolve(tx *catalog.Tx, p access.Project, at catalog.Version) (catalog.Version, error) {
	if at == Latest {
		return p.Version, nil
	}
	if err := CheckNotLost(tx, p, at); err != nil {
		return 0, err
	}
	if at > p.Version {
		return 0, core.NewProblem(core.NotFound, "The project has no version %s. Its latest is %s.", at, p.Version)
	}
	return at, nil
}

// Summary returns a project without its files.
func (s *Service) Summary(ctx context.Context, actor core.Actor, ref access.ProjectRef) (summary Summary, err error) {
	err = s.read(ctx, actor, ref, func(tx *catalog.Tx, p access.Project) error {
		summary, err = Summarize(tx, p)
		return err
	})
	return summary, err
}

// Snapshot returns a project as of a version.
func (s *Service) Snapshot(ctx context.Context, actor core.Actor, ref access.ProjectRef, at catalog.Version) (snapshot Snapshot, err error) {
	err = s.read(ctx, actor, ref, func(tx *catalog.Tx, p access.Project) error {
		snapshot, err = SnapshotAt(tx, p, at)
		return err
	})
	return snapshot, err
}
