package importer

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/google/uuid"

	"fieldgate/gateway/core"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/importdb"
	"fieldgate/storage/catalog/projectdb"
)

// sourceWorkspace is a workspace of the other server, with the projects that are to be imported.
type sourceWorkspace struct {
	ID       int64 // 0 if the account is not in it
	Name     string
	members  []person // nil if the server does not list them
	projects []*projectImport
}

// projectImport is one project on its way here.
type projectImport struct {
	theirs sourceProject
	people []person // nil if the server does not list them
	ours   projectdb.Project
	inUse  bool  // it has been pushed to or deleted here
	err    error // why it goes no further
}

// people returns everyone who is listed for the workspace or one of its projects, some of them more than once.
func (w *sourceWorkspace) people() (all []person, listed bool) {
	all, listed = slices.Clone(w.members), w.members != nil
	for _, p := range w.projects {
		all, listed = append(all, p.people...), listed || p.people != nil
	}
	return all, listed
}

// selectWorkspaces groups the wanted projects by workspace, and adds the account's empty workspaces.
func (im *Importer) selectWorkspaces(ctx context.Context) ([]*sourceWorkspace, error) {
	var workspaces []*sourceWorkspace
	if err := im.source.get(ctx, "/v1/workspaces", &workspaces); err != nil {
		return nil, fmt.Errorf("list the workspaces: %w", err)
	}
	found := map[string]bool{}
	for _, p := range im.listed {
		if !im.wants(p.Namespace) && !im.wants(p.fullName()) {
			continue
		}
		i := slices.IndexFunc(workspaces, func(w *sourceWorkspace) bool { return sameName(w.Name, p.Namespace) })
		if i < 0 {
			i, workspaces = len(workspaces), append(workspaces, &sourceWorkspace{Name: p.Namespace})
		}
		workspaces[i].projects = append(workspaces[i].projects, &projectImport{theirs: p})
		found[core.NameKey(p.fullName())] = true
	}
	workspaces = slices.DeleteFunc(workspaces, func(w *sourceWorkspace) bool { return len(w.projects) == 0 && !im.wants(w.Name) })
	for _, w := range workspaces {
		found[core.NameKey(w.Name)] = true
	}
	for _, name := range im.Only {
		if !found[core.NameKey(name)] {
			return nil, fmt.Errorf("%s has no workspace or project %q that %s can reach", im.URL, name, im.me.Username)
		}
	}
	for _, target := range im.Into {
		if !found[core.NameKey(target.Theirs)] {
			return nil, fmt.Errorf("--into: no workspace %q is being imported from %s", target.Theirs, im.URL)
		}
	}
	return workspaces, nil
}

// readAccess asks who may do what in the workspaces and their projects, which accounts are active,
// and from all that, which server this is.
func (im *Importer) readAccess(ctx context.Context, workspaces []*sourceWorkspace) (err error) {
	im.accounts, err = im.source.directory(ctx)
	if err != nil {
		return err
	}
	names := map[string]string{}
	for _, w := range workspaces {
		if w.ID != 0 {
			// The open-source server has no such route, and lists members as each project's collaborators.
			w.members, err = im.readPeople(ctx, fmt.Sprintf("/v2/workspaces/%d/members", w.ID))
			if err != nil {
				return fmt.Errorf("list the members of %s: %w", w.Name, err)
			}
		}
		for _, p := range w.projects {
			p.err = im.readProject(ctx, p, names)
			if ctx.Err() != nil {
				return errInterrupted
			}
		}
	}
	var known []importdb.ImportedUser
	err = im.Catalog.Read(ctx, func(tx *catalog.Tx) (err error) {
		if err := im.recognizeSource(tx); err != nil {
			return err
		}
		known, err = importdb.ImportedMembers(tx, im.sourceID)
		return err
	})
	if err != nil || len(workspaces) == 0 {
		return err
	}
	return im.source.searchFor(ctx, im.accounts, workspaces[0].Name, known)
}

// readProject fills in p. names holds those of the projects so far, by key.
func (im *Importer) readProject(ctx context.Context, p *projectImport, names map[string]string) error {
	if id, err := uuid.Parse(string(p.theirs.ID)); err != nil || id.String() != string(p.theirs.ID) {
		return errors.New("its id is no UUID")
	}
	theirs, err := im.source.project(ctx, p.theirs.ID)
	if err != nil {
		return err
	}
	if other, taken := names[core.NameKey(theirs.fullName())]; taken {
		return fmt.Errorf("its name and that of %s count as one here. Rename one of them on the old server", other)
	}
	names[core.NameKey(theirs.fullName())] = theirs.fullName()
	p.theirs = theirs
	p.theirs.Files = nil // they are read again when its turn comes
	p.people, err = im.readPeople(ctx, "/v2/projects/"+string(theirs.ID)+"/collaborators")
	if err == nil && p.people == nil {
		im.remark(theirs.fullName(), "its collaborators were not brought, because %s may not list them", im.me.Username)
	}
	return err
}

// readPeople returns nil for a list that is withheld. It leaves out the deactivated, as the open-source server does.
func (im *Importer) readPeople(ctx context.Context, path string) ([]person, error) {
	var people []person
	if err := im.source.get(ctx, path, &people); isWithheld(err) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	people = slices.DeleteFunc(people, func(p person) bool { return im.accounts.byID[p.ID] == deactivated })
	for _, p := range people {
		im.accounts.add(p, active)
	}
	return people, nil
}

// errDeleted is for a project that is no longer there. The open-source server lists to its administrator all that it ever had.
var errDeleted = errors.New("it has been deleted there")

func (s *source) project(ctx context.Context, id catalog.ProjectID) (p sourceProject, err error) {
	err = s.get(ctx, "/v1/project/by_uuid/"+string(id), &p)
	if refusedWith(err, http.StatusNotFound) {
		err = errDeleted
	}
	return p, err
}
