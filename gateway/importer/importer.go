// Package importer copies workspaces, people and projects with their history
// from a running Mergin Maps server, through its public API.
package importer

import (
	"context"
	"errors"
	"io"
	"slices"

	"fieldgate/gateway/account"
	"fieldgate/gateway/core"
	"fieldgate/gateway/push"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/importdb"
	"fieldgate/storage/catalog/userdb"
)

// Settings say what to import, and from where.
type Settings struct {
	URL             core.Site // empty to finish the move without a catch-up
	Login, Password string
	Token           string   // in place of those two
	Only            []string // workspaces, and projects by their full names; empty for all
	Into            []Target
	Finish          bool // open the projects to pushes, and make the links
	DryRun          bool
	Site            core.Site // of this server, for the links with which people claim their accounts
	Progress        io.Writer
}

// Importer copies into one installation, whose server may be running.
type Importer struct {
	Settings
	Catalog  *catalog.Catalog
	Accounts *account.Service
	Pushes   *push.Service

	source   *source
	sourceID importdb.SourceID // 0 until something has come from it
	me       person
	listed   []sourceProject            // all that the account reaches
	earlier  []importdb.ImportedProject // those that came from this server before
	accounts *directory
	people   map[string]importdb.ImportedUser // those who hold a role from there, by the key of their name
	opened   map[catalog.ProjectID]bool
	report   Report
}

var errInterrupted = errors.New("the import was interrupted. Run it again to go on from here")

// Run imports what is not here yet, so it also resumes and catches up. A project that
// fails does not stop the others: the report says so. The error is one that stopped it all,
// and comes with the report so far, whose remarks no later run repeats.
func (im *Importer) Run(ctx context.Context) (_ Report, err error) {
	im.source, im.people = newSource(im.Settings), map[string]importdb.ImportedUser{}
	im.accounts, im.opened = newDirectory(), map[catalog.ProjectID]bool{}
	im.report = Report{
		DryRun: im.DryRun, Projects: []Imported{}, DeletedNames: []string{}, Closed: []string{},
		Access: []AccessChange{}, Remarks: []Remark{}, Claims: []Claim{},
	}
	err = im.Catalog.Read(ctx, func(tx *catalog.Tx) error {
		if started, err := userdb.HasUsers(tx); err != nil || started {
			return err
		}
		return errors.New("this installation has no operator yet. Start `fieldgate serve` once, then import")
	})
	if err != nil {
		return Report{}, err
	}
	if im.URL == "" {
		err = im.finishAsIs(ctx)
		return im.report, err
	}
	im.me, err = im.source.identify(ctx)
	if err != nil {
		return Report{}, err
	}
	im.listed, err = im.source.projects(ctx)
	if err != nil {
		return Report{}, err
	}
	workspaces, err := im.selectWorkspaces(ctx)
	if err != nil {
		return Report{}, err
	}
	err = im.importAll(ctx, workspaces)
	return im.report, err
}

// importAll settles access before it copies a version, which can take hours.
func (im *Importer) importAll(ctx context.Context, workspaces []*sourceWorkspace) error {
	if err := im.readAccess(ctx, workspaces); err != nil {
		return err
	}
	var projects []*projectImport
	for _, w := range workspaces {
		if err := im.importWorkspace(ctx, w); err != nil {
			return err
		}
		projects = append(projects, w.projects...)
	}
	if err := im.noteGone(ctx, workspaces); err != nil {
		return err
	}
	if err := im.Catalog.Read(ctx, im.remarkOnDeactivated); err != nil {
		return err
	}
	for _, p := range projects {
		imported, err := im.copyVersions(ctx, p)
		switch {
		case errors.Is(err, errDeleted):
			im.report.Deleted++
			im.report.DeletedNames = append(im.report.DeletedNames, imported.Project)
			continue
		case errors.Is(err, errDeletedHere):
			continue
		case ctx.Err() != nil:
			imported.Error = "interrupted"
			im.report.Projects = append(im.report.Projects, imported)
			return errInterrupted
		case err != nil:
			imported.Error = core.Visible(err.Error())
		}
		im.report.Projects = append(im.report.Projects, imported)
		complete := p.inUse || imported.Has >= imported.Latest || im.DryRun && err == nil // no version is left to follow
		if p.ours.ID != "" && complete {
			if err := im.open(ctx, p.ours.ID); err != nil {
				return err
			}
		}
	}
	return im.conclude(ctx)
}

func (im *Importer) wants(name string) bool { return len(im.Only) == 0 || im.names(name) }

// names reports whether the operator asked for exactly that workspace or project.
func (im *Importer) names(name string) bool {
	return slices.ContainsFunc(im.Only, func(only string) bool { return sameName(only, name) })
}

func sameName(a, b string) bool { return core.NameKey(a) == core.NameKey(b) }

var errDryRun = errors.New("a dry run keeps nothing")

// write lets a dry run meet the obstacles that are here already, and then rolls it back.
func (im *Importer) write(ctx context.Context, work func(*catalog.Tx) error) error {
	err := im.Catalog.Write(ctx, func(tx *catalog.Tx) error {
		if err := work(tx); err != nil || !im.DryRun {
			return err
		}
		return errDryRun
	})
	if errors.Is(err, errDryRun) {
		return nil
	}
	return err
}
