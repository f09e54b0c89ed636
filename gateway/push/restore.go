package push

import (
	"context"
	"slices"

	"fieldgate/gateway/access"
	"fieldgate/gateway/problem"
	"fieldgate/gateway/project"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
)

// Restoration asks for files as an earlier version had them.
type Restoration struct {
	To   catalog.Version
	Path string          // one file, or "" for the whole project
	Base catalog.Version // the version to replace, or project.Latest for whichever it is
}

// Effect is what a restore does, by path.
type Effect struct {
	Base                       catalog.Version
	Reverted, Revived, Removed []string
}

// Restore makes a new version that names earlier contents again. It is a push
// of those files as a whole, so a GeoPackage reaches devices as a diff where one can be derived.
func (s *Service) Restore(ctx context.Context, actor access.Actor, ref access.ProjectRef, r Restoration) (made project.Snapshot, err error) {
	restore := func() error {
		d, err := s.declareRestore(ctx, actor, ref, r)
		if err == nil {
			made, err = s.push(ctx, actor, ref, d)
		}
		return err
	}
	if r.Base == project.Latest {
		err = whileStale(restore)
	} else {
		err = restore()
	}
	return made, err
}

// PreviewRestore says what Restore would do, or what refuses it before any file is read.
func (s *Service) PreviewRestore(ctx context.Context, actor access.Actor, ref access.ProjectRef, r Restoration) (Effect, error) {
	d, err := s.declareRestore(ctx, actor, ref, r)
	if err != nil {
		return Effect{}, err
	}
	p, err := s.screen(ctx, actor, ref, d)
	if err != nil {
		return Effect{}, err
	}
	effect := Effect{Base: d.Base}
	lists := map[rules.Change]*[]string{rules.Replace: &effect.Reverted, rules.Add: &effect.Revived, rules.Remove: &effect.Removed}
	for _, e := range p.edits {
		*lists[e.change] = append(*lists[e.change], e.Path)
	}
	return effect, nil
}

func (s *Service) declareRestore(ctx context.Context, actor access.Actor, ref access.ProjectRef, r Restoration) (d Declaration, err error) {
	var then, now []catalog.File
	err = s.Catalog.Read(ctx, func(tx *catalog.Tx) error {
		p, err := access.InProject(tx, actor, ref, rules.RestoreVersion)
		if err != nil {
			return err
		}
		if err := checkReached(tx, p, r.To); err != nil {
			return err
		}
		if r.Base != project.Latest && r.Base != p.Version {
			return ErrStale
		}
		d = Declaration{Base: p.Version, undoes: true}
		if then, err = tx.Files(p.Project, r.To); err != nil {
			return err
		}
		now, err = tx.Files(p.Project, p.Version)
		return err
	})
	if err != nil {
		return d, err
	}
	subject := "The project"
	if r.Path != "" {
		other := func(f catalog.File) bool { return f.Path != r.Path }
		subject, then, now = r.Path, slices.DeleteFunc(slices.Clone(then), other), slices.DeleteFunc(slices.Clone(now), other)
		if len(then) == 0 {
			return d, problem.New(problem.NotFound, "The project has no file %q at %s.", r.Path, r.To)
		}
	}
	for _, f := range then {
		if c := f.Content; c.Checksum != contentAt(now, f.Path).Checksum {
			d.Uploads = append(d.Uploads, Entry{Path: f.Path, Size: c.Size, Checksum: c.Checksum, stored: c.ID})
		}
	}
	for _, f := range now {
		if contentAt(then, f.Path).ID == "" {
			d.Removed = append(d.Removed, f.Path)
		}
	}
	if len(d.Uploads)+len(d.Removed) == 0 {
		return d, problem.New(problem.Impossible, "%s is already as it was in %s, so there is nothing to restore.", subject, r.To)
	}
	return d, nil
}
