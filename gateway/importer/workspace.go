package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"fieldgate/gateway/core"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/importdb"
	"fieldgate/storage/catalog/workspacedb"
)

// Target names the workspace here that is to take one of the other server's.
type Target struct{ Theirs, Ours string }

// UnmarshalText reads THEIRS=OURS, or one name for both.
func (t *Target) UnmarshalText(text []byte) error {
	theirs, ours, both := strings.Cut(string(text), "=")
	*t = Target{theirs, cmp.Or(ours, theirs)}
	if both {
		return core.CheckExistingWorkspace(ours)
	}
	return nil
}

// workspaceImport brings a workspace, its people, its projects without their versions, and all access to them.
// That is one transaction, so a dry run finds exactly what a run does.
type workspaceImport struct {
	*Importer
	tx       *catalog.Tx
	theirs   *sourceWorkspace
	ours     workspacedb.Workspace
	users    map[int64]importdb.ImportedUser // by their id there
	ceilings map[catalog.UserID]rules.Role   // the roles that were lowered here: no project's permission is raised above them
}

var (
	errOtherWorkspace = errors.New("a workspace here has that name, and nothing shows that it came from this server")
	errDeletedHere    = errors.New("it was deleted for good here")
)

// importWorkspace leaves in each project's err what keeps it out. Its own error stops the import.
func (im *Importer) importWorkspace(ctx context.Context, theirs *sourceWorkspace) error {
	source, reported := im.sourceID, len(im.report.Access)
	err := im.write(ctx, func(tx *catalog.Tx) error {
		return (&workspaceImport{Importer: im, tx: tx, theirs: theirs, ceilings: map[catalog.UserID]rules.Role{}}).run()
	})
	if err != nil || im.DryRun { // a new source's id was not kept
		im.sourceID = source
	}
	switch {
	case err == nil:
		return nil
	case errors.Is(err, errDeletedHere):
		im.remarkOnDeletedHere(theirs.Name)
	case errors.Is(err, errOtherWorkspace):
		im.report.Refused = append(im.report.Refused, core.Visible(theirs.Name))
		im.remark(theirs.Name, "not imported: %v. To merge them, so that each side's members reach the other's projects, "+
			"pass --into %[2]s. To keep them apart, pass --into %[2]s=NEW-NAME", err, theirs.Name)
	default:
		im.report.Access = im.report.Access[:reported]
		return err
	}
	for _, p := range theirs.projects {
		p.err = cmp.Or(p.err, err)
	}
	return nil
}

func (im *Importer) remarkOnDeletedHere(name string) {
	im.remark(name, "was deleted for good here, and is left out. To bring it back, pass --only %s", name)
}

func (w *workspaceImport) run() (err error) {
	w.sourceID, err = importdb.SaveSource(w.tx, w.sourceID, string(w.URL))
	if err != nil {
		return err
	}
	w.ours, err = w.findTarget()
	if err != nil {
		return err
	}
	if err := importdb.SetImportedWorkspace(w.tx, w.sourceID, core.NameKey(w.theirs.Name), w.ours.ID); err != nil {
		return err
	}
	people, _ := w.theirs.people()
	w.users, err = w.matchAccounts(w.tx, people)
	if err != nil {
		return err
	}
	if err := w.followMembers(); err != nil {
		return err
	}
	for _, p := range w.theirs.projects {
		if p.err != nil {
			continue
		}
		if err := w.followProject(p); err != nil {
			return err
		}
	}
	return nil
}

// findTarget returns the workspace that the operator named, or that came from this server, or else a new one.
func (w *workspaceImport) findTarget() (workspacedb.Workspace, error) {
	name := w.theirs.Name
	named := slices.IndexFunc(w.Into, func(t Target) bool { return sameName(t.Theirs, name) })
	switch id, err := importdb.ImportedWorkspace(w.tx, w.sourceID, core.NameKey(name)); {
	case named >= 0:
		name = w.Into[named].Ours
	case errors.Is(err, catalog.ErrNotFound):
	case err != nil:
		return workspacedb.Workspace{}, err
	case id != 0:
		return workspacedb.GetWorkspace(w.tx, id)
	case len(w.Only) == 0:
		return workspacedb.Workspace{}, errDeletedHere
	}
	ours, err := workspacedb.WorkspaceByName(w.tx, core.NameKey(name))
	if errors.Is(err, catalog.ErrNotFound) {
		w.remarkOn(name, core.CheckWorkspaceName(name))
		return workspacedb.AddWorkspace(w.tx, name, core.NameKey(name))
	} else if err != nil || named >= 0 {
		return ours, err
	}
	return ours, w.checkOrigin(ours)
}

// checkOrigin accepts a workspace whose import recorded no source if its projects show that it was this server.
// Where neither side has a project, there is none to expose, and the projects of other workspaces are enough.
func (w *workspaceImport) checkOrigin(ours workspacedb.Workspace) error {
	unrecorded, err := importdb.OriginUnknown(w.tx, ours.ID)
	if err != nil {
		return fmt.Errorf("find where %s came from: %w", ours.Name, err)
	}
	projects, err := workspacedb.ProjectIDs(w.tx, ours.ID)
	if err != nil {
		return err
	}
	holdsOne := slices.ContainsFunc(w.earlier, func(p importdb.ImportedProject) bool { return p.Workspace == ours.ID })
	bothEmpty := len(projects)+len(w.theirs.projects) == 0 && len(w.earlier) > 0
	if unrecorded && (holdsOne || bothEmpty) {
		return nil
	}
	return errOtherWorkspace
}
