package account

import (
	"context"

	"fieldgate/gateway/access"
	"fieldgate/gateway/naming"
	"fieldgate/gateway/problem"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
)

// Workspace is a workspace as one of its people sees it.
type Workspace struct {
	access.Workspace
	Usage catalog.Usage // for a guest, of their own projects only
}

// CreateWorkspace makes a workspace with the actor as its first owner.
func (s *Service) CreateWorkspace(ctx context.Context, actor access.Actor, name string) (w Workspace, err error) {
	if !actor.Operator && !s.settings.OpenWorkspaces {
		return w, problem.New(problem.Forbidden, "Only the operator of this server creates workspaces. Ask them for one, or for an invitation.")
	}
	if err := naming.CheckWorkspace(name); err != nil {
		return w, err
	}
	err = s.catalog.Write(ctx, func(tx *catalog.Tx) error {
		created, err := tx.AddWorkspace(name, naming.Key(name))
		if err != nil {
			return problem.If(err, catalog.ErrTaken, problem.Taken, "A workspace named %s already exists.", name)
		}
		w.Workspace = access.Workspace{Workspace: created, Role: rules.Owner}
		return tx.SetMember(created.ID, actor.ID, rules.Owner.String())
	})
	return w, err
}

// Workspace returns one workspace that the actor is in.
func (s *Service) Workspace(ctx context.Context, actor access.Actor, ref access.WorkspaceRef) (w Workspace, err error) {
	err = s.catalog.Read(ctx, func(tx *catalog.Tx) error {
		w, err = workspace(tx, actor, ref)
		return err
	})
	return w, err
}

// Workspaces returns the workspaces in which the actor is a member or a guest, by name.
func (s *Service) Workspaces(ctx context.Context, actor access.Actor) (list []Workspace, err error) {
	err = s.catalog.Read(ctx, func(tx *catalog.Tx) error {
		list, err = workspacesOf(tx, actor)
		return err
	})
	return list, err
}

func workspacesOf(tx *catalog.Tx, actor access.Actor) ([]Workspace, error) {
	found, err := tx.WorkspacesOf(actor.ID)
	if err != nil {
		return nil, err
	}
	list := make([]Workspace, len(found))
	for i, w := range found {
		if list[i], err = workspace(tx, actor, access.WorkspaceRef{ID: w.ID}); err != nil {
			return nil, err
		}
	}
	return list, nil
}

func workspace(tx *catalog.Tx, actor access.Actor, ref access.WorkspaceRef) (w Workspace, err error) {
	if w.Workspace, err = access.InWorkspace(tx, actor, ref, rules.SeeWorkspace); err != nil {
		return w, err
	}
	if w.Role == rules.Guest {
		w.Usage, err = tx.GuestUsage(w.ID, actor.ID)
	} else {
		w.Usage, err = tx.Usage(w.ID)
	}
	return w, err
}
