package project

import (
	"context"
	"errors"

	"fieldgate/gateway/access"
	"fieldgate/gateway/event"
	"fieldgate/gateway/naming"
	"fieldgate/gateway/problem"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/projectdb"
	"fieldgate/storage/catalog/workspacedb"
)

// Rename gives a project another name. The old one goes on leading to it until it is taken again.
func (s *Service) Rename(ctx context.Context, actor access.Actor, ref access.ProjectRef, name string) error {
	return s.catalog.Write(ctx, within(actor, ref, rules.RenameProject, func(tx *catalog.Tx, p access.Project) error {
		if err := naming.CheckProject(name); err != nil {
			return err
		}
		renamed := p.Project
		renamed.Name = name
		if err := s.guard(tx, actor, p, renamed); err != nil {
			return err
		}
		if err := checkNotInBin(tx, actor, p.Workspace, name, "Name already exist within workspace"); err != nil {
			return err
		}
		if err := projectdb.MoveProject(tx, p.ID, p.WorkspaceID, name, naming.Key(name), actor.ID); err != nil || name == p.Name {
			// Scripts look for this text.
			return problem.If(err, catalog.ErrTaken, problem.Taken, "Name already exist within workspace")
		}
		return event.Record(tx, actor.Name, event.Audit{Project: p.Project, What: "project-renamed", From: p.Name, To: name})
	}))
}

// checkFree refuses a new project's name if it is unfit, or another project has it.
func checkFree(tx *catalog.Tx, actor access.Actor, in workspacedb.Workspace, name string) error {
	if err := naming.CheckProject(name); err != nil {
		return err
	}
	holder, err := projectdb.ProjectByName(tx, 0, naming.Key(in.Name), naming.Key(name))
	switch {
	case errors.Is(err, catalog.ErrNotFound):
		return nil
	case err != nil:
		return err
	case holder.Deleted.IsZero():
		// Scripts compare this text whole.
		return problem.New(problem.Taken, "Project with the same name already exists")
	}
	return nameInBin(tx, actor, holder.Project, "Project with the same name is scheduled for deletion")
}

// NameInBinError refuses a name that a deleted project still has, to someone who finds that project in the bin.
type NameInBinError struct {
	error
	Workspace string
}

func (e *NameInBinError) Unwrap() error { return e.error }

// checkNotInBin refuses a name that a deleted project of the workspace still has.
func checkNotInBin(tx *catalog.Tx, actor access.Actor, workspace, name, opening string) error {
	holder, err := projectdb.ProjectByName(tx, 0, naming.Key(workspace), naming.Key(name))
	if errors.Is(err, catalog.ErrNotFound) || err == nil && holder.Deleted.IsZero() {
		return nil
	} else if err != nil {
		return err
	}
	return nameInBin(tx, actor, holder.Project, opening)
}

// nameInBin explains that a name is taken, after the opening words that scripts look for.
func nameInBin(tx *catalog.Tx, actor access.Actor, holder projectdb.Project, opening string) error {
	const text = "%s. The deleted project %s is in the bin until %s. Choose another name, or %s."
	until := holder.Deleted.Add(BinTime).Format("2 Jan 2006")
	if _, err := binned(tx, actor, access.ProjectRef{ID: holder.ID}); err != nil {
		return problem.New(problem.Taken, text, opening, holder.Name, until, "ask its owner to delete it for good")
	}
	return &NameInBinError{Workspace: holder.Workspace, error: problem.New(problem.Taken, text, opening, holder.Name, until,
		"restore it or delete it for good, on the workspace's Projects page")}
}
