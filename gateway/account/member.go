package account

import (
	"context"

	"fieldgate/gateway/access"
	"fieldgate/gateway/problem"
	"fieldgate/gateway/quota"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
)

// Members returns a workspace's members and guests, by name.
func (s *Service) Members(ctx context.Context, actor access.Actor, ref access.WorkspaceRef) (list []catalog.Member, err error) {
	err = s.catalog.Read(ctx, asAdmin(actor, ref, func(tx *catalog.Tx, w access.Workspace) error {
		list, err = tx.Members(w.ID)
		return err
	}))
	return list, err
}

// Member returns one member or guest of a workspace.
func (s *Service) Member(ctx context.Context, actor access.Actor, ref access.WorkspaceRef, user catalog.UserID) (m catalog.Member, err error) {
	err = s.catalog.Read(ctx, asAdmin(actor, ref, func(tx *catalog.Tx, w access.Workspace) error {
		m, err = member(tx, w, user)
		return err
	}))
	return m, err
}

// CreateMember makes a new account that has the role in the workspace at once.
func (s *Service) CreateMember(ctx context.Context, actor access.Actor, ref access.WorkspaceRef, u NewUser, role rules.Role) (user catalog.User, err error) {
	hash, err := s.passwords.hash(ctx, u.Password)
	if err != nil {
		return user, err
	}
	err = s.catalog.Write(ctx, asAdmin(actor, ref, func(tx *catalog.Tx, w access.Workspace) error {
		if err := mayGive(w, role); err != nil {
			return err
		}
		// Anyone can be the admin of some workspace, and could type a stranger's address to get their invitations.
		if user, err = addUser(tx, catalog.User{Name: u.Name, Email: u.Email, EmailProven: actor.Operator, PasswordHash: hash}); err != nil {
			return err
		}
		return quota.CheckEditors(tx, w.ID, func() error { return tx.SetMember(w.ID, user.ID, role.String()) })
	}))
	return user, err
}

// MemberChange is a member's new standing.
type MemberChange struct {
	Role        rules.Role
	ResetGrants bool // take away their permissions in single projects
}

// ChangeMember gives a member or guest another role.
func (s *Service) ChangeMember(ctx context.Context, actor access.Actor, ref access.WorkspaceRef, user catalog.UserID, to MemberChange) (m catalog.Member, err error) {
	err = s.catalog.Write(ctx, asAdmin(actor, ref, func(tx *catalog.Tx, w access.Workspace) error {
		if err := mayGive(w, to.Role); err != nil {
			return err
		}
		if m, err = member(tx, w, user); err != nil {
			return err
		}
		if to.Role != rules.Owner {
			if err := mayUnseat(tx, w, m); err != nil {
				return err
			}
		}
		m.Role = to.Role.String()
		return quota.CheckEditors(tx, w.ID, func() error {
			if err := tx.SetMember(w.ID, user, m.Role); err != nil || !to.ResetGrants {
				return err
			}
			return tx.DeleteGrants(w.ID, user)
		})
	}))
	return m, err
}

// RemoveMember takes a member or guest out of a workspace and all of its projects.
func (s *Service) RemoveMember(ctx context.Context, actor access.Actor, ref access.WorkspaceRef, user catalog.UserID) error {
	return s.catalog.Write(ctx, asAdmin(actor, ref, func(tx *catalog.Tx, w access.Workspace) error {
		m, err := member(tx, w, user)
		if err != nil {
			return err
		}
		if err := mayUnseat(tx, w, m); err != nil {
			return err
		}
		return tx.DeleteMember(w.ID, user)
	}))
}

// asAdmin makes a transaction of work in a workspace whose members the actor may manage.
func asAdmin(actor access.Actor, ref access.WorkspaceRef, work func(*catalog.Tx, access.Workspace) error) func(*catalog.Tx) error {
	return func(tx *catalog.Tx) error {
		w, err := access.InWorkspace(tx, actor, ref, rules.ManageMembers)
		if problem.Is(err, problem.NotFound) {
			// Scripts look for these words from an outsider too. A missing workspace reads the same.
			return problem.New(problem.NotFound, "%v You do not have admin permissions to workspace %d.", err, ref.ID)
		} else if err != nil {
			return err
		}
		return work(tx, w)
	}
}

func member(tx *catalog.Tx, w access.Workspace, user catalog.UserID) (catalog.Member, error) {
	m, err := tx.Member(w.ID, user)
	return m, problem.If(err, catalog.ErrNotFound, problem.NotFound, "That user is not in the workspace %s.", w.Name)
}

// mayGive checks that role is one to hold in a workspace, and that the actor may hand it out.
func mayGive(w access.Workspace, role rules.Role) error {
	if role < rules.Guest || role > rules.Owner {
		return problem.New(problem.Invalid, "The role must be guest, reader, editor, writer, admin or owner.")
	}
	if role == rules.Owner {
		return w.Allow(rules.ManageOwners)
	}
	return w.Allow(rules.ManageMembers)
}

// mayUnseat checks that the actor may take away the role that m has.
func mayUnseat(tx *catalog.Tx, w access.Workspace, m catalog.Member) error {
	if access.RoleOf(m.Role) != rules.Owner {
		return nil
	}
	if err := w.Allow(rules.ManageOwners); err != nil {
		return err
	}
	return keepAnOwner(tx, w.Workspace, m.ID)
}

// keepAnOwner refuses if the workspace would have no owner without that user.
func keepAnOwner(tx *catalog.Tx, w catalog.Workspace, leaving catalog.UserID) error {
	owners, err := tx.Owners(w.ID)
	if err == nil && len(owners) == 1 && owners[0].ID == leaving {
		return problem.New(problem.Impossible,
			"%s is the last owner of the workspace %s. Make someone else an owner first.", owners[0].Name, w.Name)
	}
	return err
}
