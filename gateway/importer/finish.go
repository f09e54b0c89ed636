package importer

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"fieldgate/gateway/core"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/importdb"
	"fieldgate/storage/catalog/projectdb"
	"fieldgate/storage/catalog/userdb"
)

const claimTime = 30 * 24 * time.Hour

// open lets a project take pushes, if this run finishes the move.
func (im *Importer) open(ctx context.Context, id catalog.ProjectID) error {
	if !im.Finish {
		return nil
	}
	im.opened[id] = true
	return im.write(ctx, func(tx *catalog.Tx) error { return importdb.FinishImport(tx, id) })
}

// finishAsIs opens the projects without a last catch-up, for when the other server is gone or a project cannot be mended.
func (im *Importer) finishAsIs(ctx context.Context) error {
	var projects []projectdb.Project
	err := im.Catalog.Read(ctx, func(tx *catalog.Tx) (err error) {
		projects, err = importdb.ImportingProjects(tx)
		if err != nil {
			return err
		}
		for _, name := range im.Only {
			named := func(p projectdb.Project) bool { return sameName(name, p.Workspace) || sameName(name, p.FullName()) }
			if !slices.ContainsFunc(projects, named) {
				return fmt.Errorf("no workspace or project %q is being moved here", name)
			}
		}
		projects = slices.DeleteFunc(projects, func(p projectdb.Project) bool { return !im.wants(p.Workspace) && !im.wants(p.FullName()) })
		return im.addImportedMembers(tx, projects)
	})
	if err != nil {
		return err
	}
	for _, p := range projects {
		if err := im.open(ctx, p.ID); err != nil {
			return err
		}
		im.report.Projects = append(im.report.Projects, Imported{
			Project: core.Visible(p.FullName()), ID: p.ID, Had: p.Version, Has: p.Version, Size: p.Size, AsIs: true,
		})
	}
	return im.conclude(ctx)
}

// addImportedMembers notes the people whom an import brought into these projects' workspaces.
func (im *Importer) addImportedMembers(tx *catalog.Tx, projects []projectdb.Project) error {
	workspaces := map[catalog.WorkspaceID]bool{}
	for _, p := range projects {
		workspaces[p.WorkspaceID] = true
	}
	for id := range workspaces {
		members, err := importdb.ImportedMemberRoles(tx, 0, id)
		if err != nil {
			return err
		}
		for _, m := range members {
			if m.Imported && m.Held != "" {
				im.people[core.NameKey(m.Name)] = m.ImportedUser
			}
		}
	}
	return nil
}

// conclude reports the projects that are still closed and, if this run finishes the move, makes the links.
func (im *Importer) conclude(ctx context.Context) error {
	err := im.Catalog.Read(ctx, func(tx *catalog.Tx) error {
		closed, err := importdb.ImportingProjects(tx)
		for _, p := range closed {
			if !im.opened[p.ID] { // a dry run has left it closed
				im.report.Closed = append(im.report.Closed, core.Visible(p.FullName()))
			}
		}
		return err
	})
	if err != nil || !im.Finish {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(im.people)) {
		if err := im.makeClaim(ctx, im.people[name]); err != nil {
			return err
		}
	}
	return nil
}

// makeClaim makes a link for a person who can neither sign in nor has a link already.
func (im *Importer) makeClaim(ctx context.Context, user importdb.ImportedUser) error {
	if user.PasswordHash != "" || user.Disabled {
		return nil
	}
	var hasOne bool
	err := im.Catalog.Read(ctx, func(tx *catalog.Tx) (err error) {
		hasOne, err = userdb.HasPasswordLink(tx, user.ID)
		return err
	})
	if err != nil || hasOne {
		return err
	}
	claim := Claim{Username: user.Name, Email: user.Email, Deactivated: im.accounts.state(user) == deactivated}
	if !im.DryRun {
		made, err := im.Accounts.Shell().NewResetLink(ctx, user.ID, claimTime)
		if err != nil {
			return err
		}
		claim.Link = im.Site.To(made.Path)
	}
	im.report.Claims = append(im.report.Claims, claim)
	return nil
}
