package billing

import (
	"context"
	"errors"

	"fieldgate/gateway/access"
	"fieldgate/gateway/audit"
	"fieldgate/gateway/core"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/billingdb"
	"fieldgate/storage/catalog/userdb"
	"fieldgate/storage/catalog/workspacedb"
)

// errDeadLink is the one answer to a link that is unknown, revoked or stopped.
var errDeadLink = core.NewProblem(core.NotFound, "This link does not work, or no longer does. Ask an owner of the workspace for a new one.")

// Link is an accountant's link.
type Link struct {
	billingdb.PortalLink
	Creator string // empty once their account is deleted
}

func linkOf(tx *catalog.Tx, stored billingdb.PortalLink) (Link, error) {
	creator, err := userdb.GetUser(tx, stored.CreatorID)
	if errors.Is(err, catalog.ErrNotFound) {
		return Link{PortalLink: stored}, nil
	}
	return Link{PortalLink: stored, Creator: creator.Name}, err
}

// LinkKey opens the invoices to whoever has the token of an accountant's link.
func LinkKey(token string) Key {
	return func(tx *catalog.Tx) (workspacedb.Workspace, error) {
		link, err := billingdb.GetPortalLink(tx, core.HashToken(token))
		if errors.Is(err, catalog.ErrNotFound) || link.Stopped {
			return workspacedb.Workspace{}, errDeadLink
		} else if err != nil {
			return workspacedb.Workspace{}, err
		}
		return workspacedb.GetWorkspace(tx, link.WorkspaceID)
	}
}

// Links returns a workspace's links, oldest first.
func (s *Service) Links(ctx context.Context, actor core.Actor, ref access.WorkspaceRef) (list []Link, err error) {
	err = s.catalog.Read(ctx, with(OwnerKey(actor, ref), func(tx *catalog.Tx, w workspacedb.Workspace) error {
		stored, err := billingdb.PortalLinks(tx, w.ID)
		if err != nil {
			return err
		}
		list = make([]Link, len(stored))
		for i := range stored {
			list[i], err = linkOf(tx, stored[i])
			if err != nil {
				return err
			}
		}
		return nil
	}))
	return list, err
}

// CreateLink makes a link. Only a hash of its token is stored, so this is the one time that it is told.
func (s *Service) CreateLink(ctx context.Context, actor core.Actor, ref access.WorkspaceRef, label string) (link Link, token string, err error) {
	link, token = Link{Creator: actor.Name}, core.NewToken()
	err = s.catalog.Write(ctx, with(OwnerKey(actor, ref), func(tx *catalog.Tx, w workspacedb.Workspace) error {
		label, err = cleanName("link's label", label)
		if err != nil {
			return err
		}
		link.PortalLink, err = billingdb.AddPortalLink(tx, w.ID, actor.ID, label, core.HashToken(token))
		if err != nil {
			return err
		}
		return audit.Record(tx, actor.Name, audit.Entry{Workspace: w.ID, What: audit.PortalLink, Whom: label, To: "invoices"})
	}))
	return link, token, err
}

// RevokeLink ends a link, whichever owner made it.
func (s *Service) RevokeLink(ctx context.Context, actor core.Actor, ref access.WorkspaceRef, id billingdb.PortalLinkID) error {
	return s.catalog.Write(ctx, with(OwnerKey(actor, ref), func(tx *catalog.Tx, w workspacedb.Workspace) error {
		link, err := billingdb.DeletePortalLink(tx, w.ID, id)
		if err != nil || link.Stopped { // whose end is recorded
			return ifMissing(err, "link")
		}
		return audit.Record(tx, actor.Name, audit.Entry{Workspace: w.ID, What: audit.PortalLink, Whom: link.Label, From: "invoices"})
	}))
}
