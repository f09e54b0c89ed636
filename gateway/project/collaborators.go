package project

import (
	"context"
	"errors"
	"slices"

	"fieldgate/gateway/access"
	"fieldgate/gateway/naming"
	"fieldgate/gateway/problem"
	"fieldgate/gateway/quota"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
)

// Collaborator is someone who reaches a project as a member or by a grant.
type Collaborator struct {
	catalog.User
	Standing rules.Standing
}

func collaboratorOf(c catalog.Collaborator) Collaborator {
	return Collaborator{User: c.User, Standing: rules.Standing{Member: access.RoleOf(c.Member), Granted: access.RoleOf(c.Granted)}}
}

// Collaborators returns everyone with access to a project, by name.
func (s *Service) Collaborators(ctx context.Context, actor access.Actor, ref access.ProjectRef) (list []Collaborator, err error) {
	err = s.catalog.Read(ctx, within(actor, ref, rules.ManageProject, func(tx *catalog.Tx, p access.Project) error {
		found, err := tx.Collaborators(p.Project)
		for _, c := range found {
			list = append(list, collaboratorOf(c))
		}
		return err
	}))
	return list, err
}

// Grant gives the user with that name or email address a permission in a project. An outsider becomes a guest.
func (s *Service) Grant(ctx context.Context, actor access.Actor, ref access.ProjectRef, login string, role rules.Role) (c Collaborator, err error) {
	err = s.manage(ctx, actor, ref, func(tx *catalog.Tx, p access.Project) error {
		user, err := tx.UserByLogin(naming.Key(login))
		if err != nil {
			return problem.If(err, catalog.ErrNotFound, problem.NotFound, "There is no user %q.", login)
		}
		if held, err := granted(tx, p, user.ID); err != nil {
			return err
		} else if held != rules.None {
			return problem.New(problem.Taken, "%s has a permission in this project already. Change that one.", user.Name)
		}
		c, err = setGrant(tx, p, user.ID, role)
		return err
	})
	return c, err
}

var errNoGrant = problem.New(problem.NotFound, "That user has no permission of their own in this project.")

// ChangeGrant changes a permission that was granted in a project.
func (s *Service) ChangeGrant(ctx context.Context, actor access.Actor, ref access.ProjectRef, user catalog.UserID, role rules.Role) (c Collaborator, err error) {
	err = s.manage(ctx, actor, ref, func(tx *catalog.Tx, p access.Project) error {
		if held, err := granted(tx, p, user); err != nil {
			return err
		} else if held == rules.None {
			return errNoGrant
		}
		c, err = setGrant(tx, p, user, role)
		return err
	})
	return c, err
}

// Revoke takes away a permission that was granted in a project. What membership gives stays.
func (s *Service) Revoke(ctx context.Context, actor access.Actor, ref access.ProjectRef, user catalog.UserID) error {
	return s.manage(ctx, actor, ref, func(tx *catalog.Tx, p access.Project) error {
		err := tx.DeleteGrant(p.ID, user)
		if errors.Is(err, catalog.ErrNotFound) {
			return errNoGrant
		}
		return err
	})
}

func granted(tx *catalog.Tx, p access.Project, user catalog.UserID) (rules.Role, error) {
	c, err := tx.Collaborator(p.Project, user)
	if errors.Is(err, catalog.ErrNotFound) {
		return rules.None, nil
	}
	return access.RoleOf(c.Granted), err
}

func setGrant(tx *catalog.Tx, p access.Project, user catalog.UserID, role rules.Role) (Collaborator, error) {
	if !slices.Contains(rules.ProjectRoles(), role) {
		return Collaborator{}, problem.New(problem.Invalid, "The permission must be reader, editor, writer or owner.")
	}
	err := quota.CheckEditors(tx, p.WorkspaceID, func() error { return tx.SetGrant(p.Project, user, role.String()) })
	if err != nil {
		return Collaborator{}, err
	}
	c, err := tx.Collaborator(p.Project, user)
	return collaboratorOf(c), err
}
