package importer

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"

	"github.com/google/uuid"

	"fieldgate/gateway/access"
	"fieldgate/gateway/naming"
	"fieldgate/gateway/project"
	"fieldgate/gateway/push"
	"fieldgate/gateway/upkeep"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
)

// importedKey is the push key of an imported version, which no push of a client has.
const importedKey = "imported"

// errDeleted is for a project that is listed and no longer there. The open-source server lists to its administrator all that it ever had.
var errDeleted = errors.New("it has been deleted there")

// importProject brings a project up to the version that it has when its turn comes.
func (im *Importer) importProject(ctx context.Context, listed sourceProject) (done Imported, err error) {
	done = Imported{Project: naming.Printable(listed.fullName()), ID: listed.ID}
	if id, err := uuid.Parse(string(listed.ID)); err != nil || id.String() != string(listed.ID) {
		return done, errors.New("its id is no UUID")
	}
	var theirs sourceProject
	if err := im.source.get(ctx, "/v1/project/by_uuid/"+string(listed.ID), &theirs); refusedWith(err, http.StatusNotFound) {
		return done, errDeleted
	} else if err != nil {
		return done, err
	}
	if other, taken := im.names[naming.Key(theirs.fullName())]; taken {
		return done, fmt.Errorf("its name and that of %s count as one here. Rename one of them on the old server", other)
	}
	im.names[naming.Key(theirs.fullName())] = theirs.fullName()
	done.Latest, done.Size = theirs.Version, theirs.Size
	var people []person
	if err := im.source.get(ctx, "/v2/projects/"+string(theirs.ID)+"/collaborators", &people); refusedWith(err, http.StatusForbidden, http.StatusNotFound) {
		im.remark(theirs.fullName(), "its collaborators were not brought, because %s may not list them", im.Login)
	} else if err != nil {
		return done, err
	}

	var ours catalog.Project
	var inUse bool
	err = im.write(ctx, func(tx *catalog.Tx) (err error) {
		ours, inUse, err = im.ensureProject(tx, theirs, people)
		return err
	})
	if done.Had, done.Has = ours.Version, ours.Version; err != nil || inUse {
		return done, err
	}
	im.remarkOnNames(theirs)
	if im.DryRun {
		return done, nil
	}
	if done.Has < theirs.Version {
		progress := upkeep.NewProgress(im.Progress, "Copying the versions of "+done.Project, int64(theirs.Version-done.Has), 0)
		defer progress.Done()
		for ; done.Has < theirs.Version; done.Has++ {
			if err := im.importVersion(ctx, ours, theirs, done.Has+1); err != nil {
				return done, fmt.Errorf("%s: %w", done.Has+1, err)
			}
			progress.Add(0)
		}
	}
	return done, im.checkFiles(ctx, theirs)
}

// ensureProject makes the project if need be. Until someone pushes to it here, its name, its public
// flag and its permissions follow the other server. From then on it is in use, and is left alone.
func (im *Importer) ensureProject(tx *catalog.Tx, theirs sourceProject, people []person) (ours catalog.Project, inUse bool, err error) {
	view, err := tx.Project(0, theirs.ID)
	isNew := errors.Is(err, catalog.ErrNotFound)
	if ours = view.Project; err != nil && !isNew {
		return ours, false, err
	}
	if !isNew {
		if inUse, err = checkUse(tx, ours, theirs); inUse || err != nil {
			return ours, inUse, err
		}
	}
	w, err := im.ensureWorkspace(tx, theirs.Namespace, people)
	if err != nil {
		return ours, false, err
	}
	if isNew {
		ours = catalog.Project{ID: theirs.ID, WorkspaceID: w.ID, Workspace: w.Name, Name: theirs.Name, Created: theirs.Created}
		if ours.Creator, err = author(tx, creator(people, im.me).Username); err == nil {
			err = tx.AddImportedProject(ours, naming.Key(ours.Name))
		}
	} else if ours.Name != theirs.Name || ours.WorkspaceID != w.ID {
		ours.Name, ours.WorkspaceID = theirs.Name, w.ID
		err = tx.MoveProject(ours.ID, w.ID, ours.Name, naming.Key(ours.Name), ours.Creator)
	}
	if errors.Is(err, catalog.ErrTaken) {
		return ours, false, errors.New("another project here has that name, perhaps in another letter case or in the bin. Rename that one, or this one on the old server")
	} else if err != nil {
		return ours, false, err
	}
	if err := project.SetPublic(tx, access.Actor{}, ours, theirs.Access.Public); err != nil || people == nil {
		return ours, false, err
	}
	return ours, false, im.mirrorGrants(tx, ours, people)
}

// checkUse fails if both servers have versions that the other lacks.
func checkUse(tx *catalog.Tx, ours catalog.Project, theirs sourceProject) (inUse bool, err error) {
	if ours.Imported.IsZero() {
		return true, errors.New("a project with its id is here already, and was not imported")
	}
	imported, err := tx.LastVersionWithKey(ours.ID, importedKey)
	switch inUse = imported < ours.Version || !ours.Deleted.IsZero(); {
	case err != nil:
		return false, err
	case imported > theirs.Version:
		return inUse, fmt.Errorf("it is at %s there, and %s was imported before", theirs.Version, imported)
	case inUse && imported < theirs.Version:
		return inUse, fmt.Errorf("it has been changed or deleted here since %s, so the later versions there cannot follow. Bring their work over by hand", imported)
	}
	return inUse, nil
}

// creator stands in for a fact that the API gives only as a number: creators own their projects.
func creator(people []person, otherwise person) person {
	if i := slices.IndexFunc(people, func(p person) bool { return p.ProjectRole == rules.Owner.String() }); i >= 0 {
		return people[i]
	}
	return otherwise
}

func (im *Importer) importVersion(ctx context.Context, ours catalog.Project, theirs sourceProject, number catalog.Version) error {
	var v sourceVersion
	if err := im.source.get(ctx, fmt.Sprintf("/v1/project/version/%s/%s", theirs.ID, number), &v); err != nil {
		return err
	}
	past := push.Past{Commit: catalog.Commit{Version: number, UserAgent: naming.Printable(v.UserAgent), PushKey: importedKey, Created: v.Created}}
	err := im.write(ctx, func(tx *catalog.Tx) (err error) {
		past.AuthorID, err = author(tx, v.Author)
		return err
	})
	if err != nil {
		return err
	}
	for _, f := range slices.Concat(v.Changes.Added, v.Changes.Updated) {
		file := push.PastFile{Path: f.Path, Whole: im.source.download(theirs, number, f, false)}
		if f.hasDiff() {
			file.Diff = new(im.source.download(theirs, number, f, true))
			file.Latest = slices.ContainsFunc(theirs.Files, func(now sourceFile) bool { return now.Path == f.Path && now.Checksum == f.Checksum })
		}
		past.Files = append(past.Files, file)
	}
	for _, f := range v.Changes.Removed {
		past.Removed = append(past.Removed, f.Path)
	}
	remarks, err := im.Pushes.Import(ctx, ours, past)
	for _, r := range remarks {
		im.remark(fmt.Sprintf("%s %s %s", theirs.fullName(), number, r.Path), "%s", r.Reason)
	}
	if errors.Is(err, catalog.ErrMoved) {
		return errors.New("someone has pushed to it here meanwhile")
	}
	return err
}

// checkFiles holds the files that the copied history adds up to against the other server's own list.
func (im *Importer) checkFiles(ctx context.Context, theirs sourceProject) error {
	return im.Catalog.Read(ctx, func(tx *catalog.Tx) error {
		ours, err := tx.Project(0, theirs.ID)
		if err != nil {
			return err
		}
		files, err := tx.Files(ours.Project, theirs.Version)
		if err != nil {
			return err
		}
		unmatched := map[string]string{}
		for _, f := range theirs.Files {
			unmatched[f.Path] = f.Checksum
		}
		for _, f := range files {
			if unmatched[f.Path] == f.Content.Checksum {
				delete(unmatched, f.Path)
			} else {
				unmatched[f.Path] = ""
			}
		}
		if len(unmatched) > 0 {
			return fmt.Errorf("at %s these files differ from the server's list: %.1000q. Upload them here after the last catch-up, or mend them there, delete the project here for good and import it again", theirs.Version, slices.Sorted(maps.Keys(unmatched)))
		}
		return nil
	})
}

// remarkOnNames reports what Fieldgate would not let anyone name so today.
func (im *Importer) remarkOnNames(p sourceProject) {
	im.remarkOn(p.fullName(), naming.CheckProject(p.Name))
	var paths []string
	adding := rules.Push{User: rules.User{Role: rules.Owner}}
	for _, f := range p.Files {
		paths, adding.Files = append(paths, f.Path), append(adding.Files, rules.File{Path: f.Path, Change: rules.Add})
	}
	faults := rules.CheckPaths(nil, paths, nil)
	verdict, _ := rules.Default().Screen(adding) // only a push's own functions fail, and this one has none
	for _, v := range verdict.Violations {
		faults = append(faults, rules.Fault{Path: v.Path, Reason: v.Found})
	}
	for _, f := range faults {
		im.remark(p.fullName()+" "+f.Path, "kept, but a new file of this name would be refused: %s", f.Reason)
	}
}
