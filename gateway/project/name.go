package project

import (
	"context"
	"errors"
	"time"

	"fieldgate/gateway/access"
	"fieldgate/gateway/event"
	"fieldgate/gateway/naming"
	"fieldgate/gateway/problem"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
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
		if err := tx.MoveProject(p.ID, p.WorkspaceID, name, naming.Key(name), actor.ID); err != nil || name == p.Name {
			// Scripts look for this text.
			return problem.If(err, catalog.ErrTaken, problem.Taken, "Name already exist within workspace")
		}
		return event.Record(tx, actor.Name, event.Audit{Project: p.Project, What: "project-renamed", From: p.Name, To: name})
	}))
}

// checkFree refuses a new project's name if it is unfit, or another project has it.
func checkFree(tx *catalog.Tx, in catalog.Workspace, name string) error {
	if err := naming.CheckProject(name); err != nil {
		return err
	}
	holder, err := tx.ProjectByName(0, naming.Key(in.Name), naming.Key(name))
	switch {
	case errors.Is(err, catalog.ErrNotFound):
		return nil
	case err != nil:
		return err
	case holder.Deleted.IsZero():
		// Scripts compare this text whole.
		return problem.New(problem.Taken, "Project with the same name already exists")
	}
	return problem.New(problem.Taken, "Project with the same name is scheduled for deletion. The name is free again after %s, or once project %s is deleted for good.",
		holder.Deleted.Add(BinTime).Format(time.RFC3339), holder.ID)
}
