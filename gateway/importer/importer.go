// Package importer copies workspaces, people and projects with their history
// from a running Mergin Maps server, through its public API. It is not a
// library for other programs.
package importer

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"

	"fieldgate/gateway/account"
	"fieldgate/gateway/link"
	"fieldgate/gateway/naming"
	"fieldgate/gateway/push"
	"fieldgate/storage/catalog"
)

// Settings say what to import, and from where.
type Settings struct {
	URL             link.Site
	Login, Password string
	Only            []string // workspaces, and projects by their full names; empty for all
	DryRun          bool
	Site            link.Site // of this server, for the links with which people claim their accounts
	Progress        io.Writer
}

// Importer copies into one installation, whose server may be running.
type Importer struct {
	Settings
	Catalog  *catalog.Catalog
	Accounts *account.Service
	Pushes   *push.Service

	source *source
	me     person
	people []catalog.User    // those who were given a role
	names  map[string]string // of the projects so far, by key
	report Report
}

// Run imports what is not here yet, so it also resumes and catches up. A project that
// fails does not stop the others: the report says so. The error is one that stopped it all,
// and comes with the report so far, whose remarks no later run repeats.
func (im *Importer) Run(ctx context.Context) (_ Report, err error) {
	im.source, im.report = newSource(im.Settings), Report{DryRun: im.DryRun, Projects: []Imported{}, Remarks: []Remark{}, Claims: []Claim{}}
	im.names = map[string]string{}
	err = im.Catalog.Read(ctx, func(tx *catalog.Tx) error {
		if started, err := tx.HasUsers(); err != nil || started {
			return err
		}
		return errors.New("this installation has no operator yet. Start `fieldgate serve` once, then import")
	})
	if err != nil {
		return Report{}, err
	}
	if im.me, err = im.source.signIn(ctx); err != nil {
		return Report{}, err
	}
	projects, err := im.source.projects(ctx)
	if err != nil {
		return Report{}, err
	}
	projects = slices.DeleteFunc(projects, func(p sourceProject) bool { return !im.wants(p.Namespace) && !im.wants(p.fullName()) })
	if err := im.importWorkspaces(ctx, projects); err != nil {
		return im.report, err
	}
	for _, listed := range projects {
		imported, err := im.importProject(ctx, listed)
		switch {
		case errors.Is(err, errDeleted):
			im.report.Deleted++
			continue
		case ctx.Err() != nil:
			imported.Error = "interrupted"
			im.report.Projects = append(im.report.Projects, imported)
			return im.report, errors.New("the import was interrupted. Run it again to go on from here")
		case err != nil:
			imported.Error = naming.Printable(err.Error())
		}
		im.report.Projects = append(im.report.Projects, imported)
	}
	err = im.makeClaims(ctx)
	return im.report, err
}

func (im *Importer) wants(name string) bool {
	return len(im.Only) == 0 || slices.ContainsFunc(im.Only, func(only string) bool { return naming.Key(only) == naming.Key(name) })
}

// importWorkspaces brings those that the account is in, empty ones too, with their members where the server lists them.
func (im *Importer) importWorkspaces(ctx context.Context, projects []sourceProject) error {
	var workspaces []struct {
		ID   int64
		Name string
	}
	if err := im.source.get(ctx, "/v1/workspaces", &workspaces); err != nil {
		return fmt.Errorf("list the workspaces: %w", err)
	}
	var found []string
	for _, p := range projects {
		found = append(found, naming.Key(p.Namespace), naming.Key(p.fullName()))
	}
	for _, w := range workspaces {
		if !im.wants(w.Name) && !slices.Contains(found, naming.Key(w.Name)) {
			continue
		}
		found = append(found, naming.Key(w.Name))
		var members []person
		err := im.source.get(ctx, fmt.Sprintf("/v2/workspaces/%d/members", w.ID), &members)
		// The open-source server has no such route, and lists members as each project's collaborators.
		if err != nil && !refusedWith(err, http.StatusNotFound, http.StatusForbidden) {
			return fmt.Errorf("list the members of %s: %w", w.Name, err)
		}
		if err := im.write(ctx, func(tx *catalog.Tx) error {
			_, err := im.ensureWorkspace(tx, w.Name, members)
			return err
		}); err != nil {
			return err
		}
	}
	for _, name := range im.Only {
		if !slices.Contains(found, naming.Key(name)) {
			return fmt.Errorf("%s has no workspace or project %q that %s can reach", im.URL, name, im.Login)
		}
	}
	return nil
}

var errDryRun = errors.New("a dry run keeps nothing")

// write lets a dry run meet the obstacles that are here already, and then rolls it back.
func (im *Importer) write(ctx context.Context, work func(*catalog.Tx) error) error {
	known := len(im.people)
	err := im.Catalog.Write(ctx, func(tx *catalog.Tx) error {
		if err := work(tx); err != nil || !im.DryRun {
			return err
		}
		return errDryRun
	})
	if errors.Is(err, errDryRun) {
		return nil
	} else if err != nil {
		im.people = im.people[:known]
	}
	return err
}
