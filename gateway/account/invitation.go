package account

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"fieldgate/gateway/access"
	"fieldgate/gateway/naming"
	"fieldgate/gateway/problem"
	"fieldgate/gateway/quota"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
)

const invitationLife = 14 * 24 * time.Hour

var errNoInvitation = problem.New(problem.NotFound,
	"There is no such invitation. It may have expired, or been answered or withdrawn.")

// NewInvitation describes an invitation to be made.
type NewInvitation struct {
	To   string // an email address, or a username
	Role rules.Role
}

// Invite offers someone a role in a workspace. They hold nothing until they accept.
func (s *Service) Invite(ctx context.Context, actor access.Actor, ref access.WorkspaceRef, n NewInvitation) (i catalog.Invitation, err error) {
	err = s.catalog.Write(ctx, asAdmin(actor, ref, func(tx *catalog.Tx, w access.Workspace) error {
		if err := mayGive(w, n.Role); err != nil {
			return err
		}
		if i, err = addressedTo(tx, strings.TrimSpace(n.To)); err != nil {
			return err
		}
		i.WorkspaceID, i.Workspace, i.Role = w.ID, w.Name, n.Role.String()
		i.Sender, i.Expires = actor.ID, tx.Now.Add(invitationLife)
		return quota.CheckEditors(tx, w.ID, func() error {
			i, err = tx.AddInvitation(i, naming.Key(i.Email))
			return problem.If(err, catalog.ErrTaken, problem.Taken, "%s is invited already. Withdraw that invitation first.", n.To)
		})
	}))
	return i, err
}

// addressedTo never turns an address into the account that has it: that account may not have proven it.
func addressedTo(tx *catalog.Tx, to string) (catalog.Invitation, error) {
	if to == "" || strings.Contains(to, "@") {
		return catalog.Invitation{Email: to}, checkEmail(to)
	}
	user, err := findUser(tx, to)
	return catalog.Invitation{UserID: user.ID, Username: user.Name}, err
}

// SentInvitations returns a workspace's open invitations.
func (s *Service) SentInvitations(ctx context.Context, actor access.Actor, ref access.WorkspaceRef) (list []catalog.Invitation, err error) {
	err = s.catalog.Read(ctx, asAdmin(actor, ref, func(tx *catalog.Tx, w access.Workspace) error {
		list, err = tx.InvitationsTo(w.ID)
		return err
	}))
	return list, err
}

// Withdraw takes back an invitation, whoever sent it.
func (s *Service) Withdraw(ctx context.Context, actor access.Actor, id catalog.InvitationID) error {
	return s.catalog.Write(ctx, func(tx *catalog.Tx) error {
		i, err := tx.Invitation(id)
		if err == nil {
			_, err = access.InWorkspace(tx, actor, access.WorkspaceRef{ID: i.WorkspaceID}, rules.ManageMembers)
		}
		if errors.Is(err, catalog.ErrNotFound) || problem.Is(err, problem.NotFound) {
			return errNoInvitation
		} else if err != nil {
			return err
		}
		return tx.DeleteInvitation(id)
	})
}

// Invitations returns those that the actor may answer.
func (s *Service) Invitations(ctx context.Context, actor access.Actor) (list []catalog.Invitation, err error) {
	err = s.catalog.Read(ctx, func(tx *catalog.Tx) error {
		list, err = tx.InvitationsFor(actor.ID)
		return err
	})
	return list, err
}

// Answer accepts or declines one of the actor's invitations. Either spends it.
func (s *Service) Answer(ctx context.Context, actor access.Actor, id catalog.InvitationID, accept bool) (i catalog.Invitation, err error) {
	err = s.catalog.Write(ctx, func(tx *catalog.Tx) error {
		open, err := tx.InvitationsFor(actor.ID)
		if err != nil {
			return err
		}
		at := slices.IndexFunc(open, func(i catalog.Invitation) bool { return i.ID == id })
		if at < 0 {
			return errNoInvitation
		}
		if i = open[at]; accept {
			if err := join(tx, actor.ID, i); err != nil {
				return err
			}
		}
		return tx.DeleteInvitation(id)
	})
	return i, err
}

// join gives the user the invitation's role, unless they have a higher one.
// An open invitation counts as an editor already, so the limit is not asked again.
func join(tx *catalog.Tx, user catalog.UserID, i catalog.Invitation) error {
	offered := access.RoleOf(i.Role)
	senders, err := tx.MemberRole(i.WorkspaceID, i.Sender)
	if err != nil {
		return err
	}
	if mayGive(access.Workspace{Role: access.RoleOf(senders)}, offered) != nil {
		return problem.New(problem.Impossible,
			"Whoever sent this invitation may no longer give the role %s in %s. Decline it, and ask for a new one.", offered, i.Workspace)
	}
	held, err := tx.MemberRole(i.WorkspaceID, user)
	if err != nil {
		return err
	}
	return tx.SetMember(i.WorkspaceID, user, max(offered, access.RoleOf(held)).String())
}
