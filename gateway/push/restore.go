package push

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"fieldgate/gateway/access"
	"fieldgate/gateway/core"
	"fieldgate/gateway/project"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/versiondb"
)

// Restoration asks for files as an earlier version had them. A file or the whole project goes back to that
// version. A folder only gets the files that it has lost since, so that no later work is undone.
type Restoration struct {
	To   catalog.Version
	Path string          // a file, a folder ("/" is the top one), or "" for the whole project
	Base catalog.Version // the version to replace, or project.Latest for whichever it is
}

// Effect is what a restore does, by path.
type Effect struct {
	Base                       catalog.Version
	Reverted, Revived, Removed []string
	OfFolder                   bool
	Kept                       []string // the folder's files that have changed since
}

// Restore makes a new version that names earlier contents again. It is a push
// of those files as a whole, so a GeoPackage reaches devices as a diff where one can be derived.
func (s *Service) Restore(ctx context.Context, actor core.Actor, ref access.ProjectRef, r Restoration) (made project.Snapshot, err error) {
	restore := func() error {
		d, _, err := s.declareRestore(ctx, actor, ref, r)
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
func (s *Service) PreviewRestore(ctx context.Context, actor core.Actor, ref access.ProjectRef, r Restoration) (Effect, error) {
	d, changed, err := s.declareRestore(ctx, actor, ref, r)
	if err != nil {
		return Effect{}, err
	}
	p, err := s.screen(ctx, actor, ref, d)
	if err != nil {
		return Effect{}, err
	}
	effect := Effect{Base: d.Base, OfFolder: d.origin.Kind == versiondb.FromFolderRestore, Kept: changed}
	lists := map[rules.Change]*[]string{rules.Replace: &effect.Reverted, rules.Add: &effect.Revived, rules.Remove: &effect.Removed}
	for _, e := range p.edits {
		*lists[e.change] = append(*lists[e.change], e.Path)
	}
	return effect, nil
}

func (s *Service) declareRestore(ctx context.Context, actor core.Actor, ref access.ProjectRef, r Restoration) (d Declaration, changed []string, err error) {
	var then, now []versiondb.File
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
		if then, err = versiondb.Files(tx, p.Project, r.To); err != nil {
			return err
		}
		now, err = versiondb.Files(tx, p.Project, p.Version)
		return err
	})
	if err != nil {
		return d, nil, err
	}
	if r.Path == "" || contentAt(then, r.Path).ID != "" {
		err = d.revert(r, then, now)
	} else {
		changed, err = d.bringBack(r, then, now)
	}
	return d, changed, err
}

// revert declares what makes one file, or the whole project, as it was.
func (d *Declaration) revert(r Restoration, then, now []versiondb.File) error {
	d.origin = versiondb.Origin{Kind: versiondb.FromRestore, Version: r.To, Path: r.Path}
	for _, f := range then {
		if (r.Path == "" || f.Path == r.Path) && f.Content.Checksum != contentAt(now, f.Path).Checksum {
			d.Uploads = append(d.Uploads, storedEntry(f))
		}
	}
	for _, f := range now {
		if r.Path == "" && contentAt(then, f.Path).ID == "" {
			d.Removed = append(d.Removed, f.Path)
		}
	}
	if len(d.Uploads)+len(d.Removed) == 0 {
		return core.NewProblem(core.Impossible, "%s is already as it was in %s, so there is nothing to restore.",
			cmp.Or(r.Path, "The project"), r.To)
	}
	return nil
}

// bringBack declares the files that a folder had and lacks now. It returns those that have changed since, which stay.
func (d *Declaration) bringBack(r Restoration, then, now []versiondb.File) (changed []string, err error) {
	prefix := strings.TrimPrefix(strings.TrimSuffix(r.Path, "/")+"/", "/")
	d.origin = versiondb.Origin{Kind: versiondb.FromFolderRestore, Version: r.To, Path: prefix}
	then = slices.DeleteFunc(slices.Clone(then), func(f versiondb.File) bool { return !strings.HasPrefix(f.Path, prefix) })
	if len(then) == 0 {
		return nil, core.NewProblem(core.NotFound, "The project has no file %q at %s, and no such folder.", r.Path, r.To)
	}
	for _, f := range then {
		current := contentAt(now, f.Path)
		if current.ID == "" {
			d.Uploads = append(d.Uploads, storedEntry(f))
		} else if current.Checksum != f.Content.Checksum {
			changed = append(changed, f.Path)
		}
	}
	if len(d.Uploads) == 0 {
		return nil, core.NewProblem(core.Impossible, "Every file that %s had in %s is still there, so there is nothing to "+
			"bring back. To undo changes to a file, restore that file.", cmp.Or(prefix, "the project"), r.To)
	}
	return changed, nil
}

func storedEntry(f versiondb.File) Entry {
	return Entry{Path: f.Path, Size: f.Content.Size, Checksum: f.Content.Checksum, stored: f.Content.ID}
}
