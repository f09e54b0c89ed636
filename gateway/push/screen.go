package push

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"fieldgate/gateway/access"
	"fieldgate/gateway/core"
	"fieldgate/gateway/project"
	"fieldgate/gateway/quota"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/catalog/projectdb"
	"fieldgate/storage/catalog/versiondb"
)

// screen sets a declaration against the project, and refuses what is settled
// without the bytes: by the declaration, or by an inspection kept from an earlier try.
func (s *Service) screen(ctx context.Context, actor core.Actor, ref access.ProjectRef, d Declaration) (*plan, error) {
	defer s.Metrics.Stage("screen")()
	p := &plan{actor: actor, action: d.action(), salvaged: d.salvaged, origin: d.origin, noDevice: d.origin.Kind != ""}
	var edits []*edit
	var wrong faults
	var wait time.Duration
	err := s.Catalog.Read(ctx, func(tx *catalog.Tx) (err error) {
		if p.project, err = access.InProject(tx, actor, ref, p.action); err != nil {
			return err
		}
		if err := project.CheckNotImporting(tx, p.project); err != nil {
			return err
		}
		if err := d.checkLimits(); err != nil {
			return err
		}
		if d.Base != p.project.Version {
			return cmp.Or(project.CheckNotLost(tx, p.project, d.Base), ErrStale)
		}
		if wait, err = projectdb.WaitForNextVersion(tx, p.project.Project); err != nil {
			return err
		}
		if p.files, err = versiondb.Files(tx, p.project.Project, d.Base); err != nil {
			return err
		}
		if p.book, err = s.Policy.InForce(tx, p.project.Project); err != nil {
			return err
		}
		p.now = tx.Now
		if edits, wrong = editsOf(d, p.files); len(wrong) > 0 {
			return nil
		}
		p.edits, p.key = edits, d.key()
		p.leaveOut((*edit).hasOldChecksum)
		if err := p.recall(tx, p.edits...); err != nil {
			return err
		}
		return quota.CheckStorage(tx, p.project.WorkspaceID, p.actor.ID, p.growth())
	})
	err = project.ReportAhead(ctx, s.Rollbacks, actor, p.project, d.Base, err)
	if len(wrong) > 0 {
		err = s.withRefusedNames(ctx, *p, edits, wrong)
	}
	if err == nil {
		err = s.findEmptied(ctx, p)
	}
	if err == nil {
		err = p.brokenUploads()
	}
	if err != nil {
		return nil, s.logInvalid(ctx, p, err)
	}
	time.Sleep(wait)
	return p, s.judge(ctx, p)
}

// withRefusedNames returns the faults of a declaration, and among them the other new files that a rule
// refuses, such as a name that Windows cannot store. The user then renames them all in one go.
func (s *Service) withRefusedNames(ctx context.Context, p plan, edits []*edit, wrong faults) error {
	faulty := map[string]bool{}
	for _, f := range wrong {
		faulty[f.Path] = true
	}
	p.edits = slices.DeleteFunc(edits, func(e *edit) bool { return faulty[e.Path] })
	ruling, err := s.rule(ctx, &p)
	if err != nil {
		return err
	}
	if !ruling.Passes() {
		ruling.Violations = slices.DeleteFunc(ruling.Violations, func(v rules.Violation) bool { return v.Change != rules.Add })
		wrong = append(wrong, ruling.Verdict.Faults()...)
	}
	return wrong.err()
}

// editsOf works out from the project's files what each declared path means.
func editsOf(d Declaration, files []versiondb.File) ([]*edit, faults) {
	var edits []*edit
	var wrong faults
	removed, uploaded := map[string]bool{}, map[string]bool{}
	for _, path := range d.Removed {
		removed[path] = true
	}
	for _, entry := range d.Uploads {
		e := &edit{Entry: entry, change: rules.Add, old: contentAt(files, entry.Path)}
		switch exists := e.old.ID != ""; {
		case uploaded[e.Path]:
			wrong.add(e.Path, "the push lists it twice")
			continue
		case e.flaw() != "":
			wrong.add(e.Path, "%s", e.flaw())
		case e.IsDiff && !rules.IsDatabase(e.Path):
			wrong.add(e.Path, "only .gpkg and .sqlite files take a diff. Upload the whole file")
		case e.IsDiff && (!exists || removed[e.Path]):
			wrong.add(e.Path, "the project does not have the file that this diff is for. Upload the whole file")
		case e.IsDiff:
			e.change = rules.Diff
		case exists && d.OnlyAdds:
			wrong.add(e.Path, "the project has this file already. Give yours another name, or choose to replace it")
		case exists:
			e.change = rules.Replace
		}
		uploaded[e.Path] = true
		delete(removed, e.Path) // removed and added again is replaced
		edits = append(edits, e)
	}
	for path := range removed {
		e := &edit{Entry: Entry{Path: path}, change: rules.Remove, old: contentAt(files, path)}
		if e.old.ID == "" {
			wrong.add(path, "the project does not have this file, so it cannot be removed")
		}
		edits = append(edits, e)
	}
	slices.SortFunc(edits, func(a, b *edit) int { return strings.Compare(a.Path, b.Path) })
	return edits, append(badPaths(files, edits), wrong...)
}

// fileAt returns the file with exactly that path, or zero. files are sorted.
func fileAt(files []versiondb.File, path string) versiondb.File {
	i, found := slices.BinarySearchFunc(files, path, func(f versiondb.File, path string) int { return strings.Compare(f.Path, path) })
	if !found {
		return versiondb.File{}
	}
	return files[i]
}

func contentAt(files []versiondb.File, path string) contentdb.Content {
	return fileAt(files, path).Content
}

func badPaths(files []versiondb.File, edits []*edit) faults {
	paths := map[rules.Change][]string{}
	for _, e := range edits {
		paths[e.change] = append(paths[e.change], e.Path)
	}
	existing := make([]string, len(files))
	for i, f := range files {
		existing[i] = f.Path
	}
	return rules.CheckPaths(existing, paths[rules.Add], paths[rules.Remove])
}
