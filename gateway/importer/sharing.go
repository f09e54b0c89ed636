package importer

import (
	"context"
	"errors"
	"slices"

	"fieldgate/gateway/access"
	"fieldgate/gateway/core"
	"fieldgate/gateway/project"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/auditdb"
	"fieldgate/storage/catalog/importdb"
	"fieldgate/storage/catalog/projectdb"
	"fieldgate/storage/catalog/versiondb"
	"fieldgate/storage/catalog/workspacedb"
)

var errNameTaken = errors.New("another project here has that name, perhaps in another letter case or in the bin. " +
	"Rename that one, or this one on the old server")

// followProject makes a project if need be, and brings its name, its public flag and its permissions.
// What keeps its versions from following goes into p.err.
func (w *workspaceImport) followProject(p *projectImport) error {
	log, err := importdb.ProjectChanges(w.tx, p.theirs.ID)
	if err != nil {
		return err
	}
	view, err := projectdb.GetProject(w.tx, 0, p.theirs.ID)
	isNew := errors.Is(err, catalog.ErrNotFound)
	p.ours = view.Project
	switch {
	case isNew && changedSince(log, projectdb.Project{}, "project-purged") && !w.names(p.theirs.fullName()):
		w.remarkOnDeletedHere(p.theirs.fullName())
		p.err = errDeletedHere
		return nil
	case isNew:
		err = w.addProject(p)
	case err != nil:
	case p.ours.Imported.IsZero():
		p.err = errors.New("a project with its id is here already, and was not imported")
		return nil
	default:
		err = w.updateProject(p, log)
	}
	if err != nil || p.ours.ID == "" {
		return err
	}
	if err := importdb.SetProjectSource(w.tx, p.ours.ID, w.sourceID, !p.inUse); err != nil {
		return err
	}
	if changedSince(log, p.ours, "transfer-accepted") {
		w.remark(p.theirs.fullName(), "was transferred to %s here, so access to it is left as it is", p.ours.Workspace)
		return nil
	}
	var noRaise string
	if p.inUse || p.ours.WorkspaceID != w.ours.ID {
		noRaise = "the project has been changed here"
	}
	if err := w.followPublic(w.tx, p.ours, p.theirs.Access.Public, log, isNew, noRaise); err != nil || p.people == nil {
		return err
	}
	return w.followGrants(p, log, noRaise)
}

// changedSince reports whether the audit log has such an entry from after a project's import.
func changedSince(log []auditdb.AuditEntry, p projectdb.Project, what ...string) bool {
	return slices.ContainsFunc(log, func(e auditdb.AuditEntry) bool {
		return slices.Contains(what, e.What) && !e.Created.Before(p.Imported)
	})
}

func (w *workspaceImport) addProject(p *projectImport) (err error) {
	_, err = projectdb.ProjectByName(w.tx, 0, core.NameKey(w.ours.Name), core.NameKey(p.theirs.Name))
	if err == nil {
		p.err = errNameTaken
		return nil
	} else if !errors.Is(err, catalog.ErrNotFound) {
		return err
	}
	if err := w.checkPastHolders(p); err != nil || p.err != nil {
		return err
	}
	p.ours = projectdb.Project{
		ID: p.theirs.ID, WorkspaceID: w.ours.ID, Workspace: w.ours.Name, Name: p.theirs.Name, Created: p.theirs.Created, Imported: w.tx.Now,
	}
	p.ours.Creator, err = w.creator(p)
	if err != nil {
		return err
	}
	return importdb.AddImportedProject(w.tx, p.ours, core.NameKey(p.ours.Name))
}

// creator falls back on the first owner, since creators own their projects, and then on whoever imports.
func (w *workspaceImport) creator(p *projectImport) (catalog.UserID, error) {
	if user, ok := w.users[p.theirs.Creator]; ok {
		return user.ID, nil
	}
	for _, person := range p.people {
		if user, ok := w.users[person.ID]; ok && person.ProjectRole == rules.Owner.String() {
			return user.ID, nil
		}
	}
	return author(w.tx, w.me.Username)
}

// updateProject gives a project its name and workspace there, unless it has been changed here.
func (w *workspaceImport) updateProject(p *projectImport, log []auditdb.AuditEntry) (err error) {
	imported, err := versiondb.LastVersionWithKey(w.tx, p.ours.ID, importedKey)
	if err != nil {
		return err
	}
	p.inUse, p.err = isInUse(p.ours, imported), checkVersions(p.ours, imported, p.theirs)
	moves := p.ours.WorkspaceID != w.ours.ID
	if p.inUse || changedSince(log, p.ours, "project-renamed", "transfer-accepted") || !moves && p.ours.Name == p.theirs.Name {
		return nil
	}
	if err := w.checkPastHolders(p); err != nil || p.err != nil {
		return err
	}
	before := p.ours
	err = projectdb.MoveImportedProject(w.tx, before.ID, w.ours.ID, p.theirs.Name, core.NameKey(p.theirs.Name))
	if errors.Is(err, catalog.ErrTaken) {
		p.err = errNameTaken
		return nil
	}
	p.ours.Name, p.ours.WorkspaceID, p.ours.Workspace = p.theirs.Name, w.ours.ID, w.ours.Name
	if err != nil || !moves {
		return err
	}
	w.reportAccess(p.ours.FullName(), "workspace", before.Workspace, w.ours.Name, "")
	return w.endOutsidersGrants(p.ours)
}

// endOutsidersGrants follows a move, since only members and guests of a project's workspace may hold a permission in it.
func (w *workspaceImport) endOutsidersGrants(p projectdb.Project) error {
	grants, err := importdb.ImportedGrants(w.tx, w.sourceID, p.ID)
	if err != nil {
		return err
	}
	for _, g := range grants {
		member, err := workspacedb.MemberRole(w.tx, p.WorkspaceID, g.ID)
		if err != nil {
			return err
		} else if member != "" || g.Held == "" {
			continue
		}
		w.reportAccess(p.FullName(), g.Name, g.Held, rules.None.String(), "")
		if err := w.setGrant(p, g.User, access.RoleOf(g.Held), rules.None); err != nil {
			return err
		}
		if err := importdb.SetImportedGrant(w.tx, p.ID, g.ID, ""); err != nil {
			return err
		}
	}
	return projectdb.DeleteTransfer(w.tx, p.ID)
}

// followPublic never makes a project public again, and leaves public one that a person here made so.
func (im *Importer) followPublic(tx *catalog.Tx, p projectdb.Project, public bool, log []auditdb.AuditEntry, isNew bool, noRaise string) error {
	var last auditdb.AuditEntry
	for _, e := range log {
		if e.What == "project-visibility" {
			last = e
		}
	}
	if last.To == "private" || last.To != "" && !isNew {
		noRaise = "made private here"
	}
	switch {
	case public == p.Public:
		return nil
	case public && noRaise != "":
		im.reportAccess(p.FullName(), "anyone", "private", "private", "public there, but "+noRaise)
		return nil
	case public:
		im.reportAccess(p.FullName(), "anyone", "private", "public", "")
	case last.Who != "":
		im.reportAccess(p.FullName(), "anyone", "public", "public", "private there, but made public here")
		return nil
	default:
		im.reportAccess(p.FullName(), "anyone", "public", "private", "")
	}
	return project.SetPublic(tx, core.Actor{}, p, public)
}

// noteGone names the projects that came from the other server and are no longer there, and makes them private.
// It deletes none: this may be the only copy, of a project that was deleted there because it had been moved.
func (im *Importer) noteGone(ctx context.Context, workspaces []*sourceWorkspace) error {
	there := map[catalog.ProjectID]bool{}
	for _, w := range workspaces {
		for _, p := range w.projects {
			there[p.theirs.ID] = !errors.Is(p.err, errDeleted)
		}
	}
	for _, earlier := range im.earlier {
		exists, read := there[earlier.ID]
		if !read && len(im.Only) == 0 {
			_, err := im.source.project(ctx, earlier.ID)
			read, exists = errors.Is(err, errDeleted), false
		}
		if exists || !read {
			continue
		}
		if err := im.write(ctx, func(tx *catalog.Tx) error { return im.makeGonePrivate(tx, earlier) }); err != nil {
			return err
		}
		if err := im.open(ctx, earlier.ID); err != nil { // no more versions can follow
			return err
		}
	}
	return nil
}

func (im *Importer) makeGonePrivate(tx *catalog.Tx, earlier importdb.ImportedProject) error {
	id := earlier.ID
	ours, err := projectdb.GetProject(tx, 0, id)
	if err != nil {
		return err
	}
	imported, err := versiondb.LastVersionWithKey(tx, id, importedKey)
	if err != nil || isInUse(ours.Project, imported) {
		return err
	}
	importing, err := importdb.IsImporting(tx, id)
	if err != nil || !importing && earlier.Source != 0 { // its move was finished
		return err
	}
	log, err := importdb.ProjectChanges(tx, id)
	if err != nil {
		return err
	}
	im.remark(ours.FullName(), "is gone there, or out of %s's reach. Delete it here unless it is still wanted", im.me.Username)
	return im.followPublic(tx, ours.Project, false, log, false, "")
}
