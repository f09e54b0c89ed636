package billingdb

import (
	"time"

	"fieldgate/storage/catalog"
)

// PortalLinkID names a portal link. It is no secret.
type PortalLinkID int64

// PortalLink lets someone without an account read a workspace's invoices.
type PortalLink struct {
	ID          PortalLinkID
	WorkspaceID catalog.WorkspaceID
	Label       string
	CreatorID   catalog.UserID
	Created     time.Time
	Stopped     bool // for good: its maker was no longer an owner
}

func (l *PortalLink) fields() []any {
	return []any{&l.ID, &l.WorkspaceID, &l.Label, &l.CreatorID, &l.Created, &l.Stopped}
}

const portalLinkColumns = `id, workspace_id, label, creator_id, created_at, stopped`

// AddPortalLink stores a link.
func AddPortalLink(tx *catalog.Tx, workspace catalog.WorkspaceID, creator catalog.UserID, label, tokenHash string) (PortalLink, error) {
	id, err := tx.NextID("portal_links")
	if err != nil {
		return PortalLink{}, err
	}
	return catalog.One(tx, (*PortalLink).fields, `
		INSERT INTO portal_links (`+portalLinkColumns+`, token_hash) VALUES (?, ?, ?, ?, ?, FALSE, ?) RETURNING `+portalLinkColumns,
		id, workspace, label, creator, tx.Now, tokenHash)
}

// PortalLinks returns a workspace's links, oldest first.
func PortalLinks(tx *catalog.Tx, workspace catalog.WorkspaceID) ([]PortalLink, error) {
	return catalog.All(tx, (*PortalLink).fields, `SELECT `+portalLinkColumns+` FROM portal_links WHERE workspace_id = ? ORDER BY id`, workspace)
}

// GetPortalLink returns the link whose token has that hash.
func GetPortalLink(tx *catalog.Tx, tokenHash string) (PortalLink, error) {
	return catalog.One(tx, (*PortalLink).fields, `SELECT `+portalLinkColumns+` FROM portal_links WHERE token_hash = ?`, tokenHash)
}

// PortalLinksBy returns the links that a user made and that have not stopped.
func PortalLinksBy(tx *catalog.Tx, creator catalog.UserID) ([]PortalLink, error) {
	return catalog.All(tx, (*PortalLink).fields,
		`SELECT `+portalLinkColumns+` FROM portal_links WHERE creator_id = ? AND NOT stopped ORDER BY id`, creator)
}

// StopPortalLink ends a link, and leaves it on its workspace's list.
func StopPortalLink(tx *catalog.Tx, id PortalLinkID) error {
	return tx.ExecRevoke(`UPDATE portal_links SET stopped = TRUE WHERE id = ?`, id)
}

// DeletePortalLink forgets one of a workspace's links, and returns what it was.
func DeletePortalLink(tx *catalog.Tx, workspace catalog.WorkspaceID, id PortalLinkID) (PortalLink, error) {
	l, err := catalog.One(tx, (*PortalLink).fields, `DELETE FROM portal_links WHERE workspace_id = ? AND id = ? RETURNING `+portalLinkColumns, workspace, id)
	if err != nil {
		return l, err
	}
	return l, tx.CountRemoval()
}
