package catalog

import "time"

// PortalLinkID names a portal link. It is no secret.
type PortalLinkID int64

// PortalLink lets someone without an account read a workspace's invoices.
type PortalLink struct {
	ID          PortalLinkID
	WorkspaceID WorkspaceID
	Label       string
	CreatorID   UserID
	Created     time.Time
	Stopped     bool // for good: its maker was no longer an owner
}

func (l *PortalLink) fields() []any {
	return []any{&l.ID, &l.WorkspaceID, &l.Label, &l.CreatorID, &l.Created, &l.Stopped}
}

const portalLinkColumns = `id, workspace_id, label, creator_id, created_at, stopped`

// AddPortalLink stores a link.
func (t *Tx) AddPortalLink(workspace WorkspaceID, creator UserID, label, tokenHash string) (PortalLink, error) {
	id, err := t.nextID("portal_links")
	if err != nil {
		return PortalLink{}, err
	}
	return one(t, (*PortalLink).fields, `
		INSERT INTO portal_links (`+portalLinkColumns+`, token_hash) VALUES (?, ?, ?, ?, ?, FALSE, ?) RETURNING `+portalLinkColumns,
		id, workspace, label, creator, t.Now, tokenHash)
}

// PortalLinks returns a workspace's links, oldest first.
func (t *Tx) PortalLinks(workspace WorkspaceID) ([]PortalLink, error) {
	return all(t, (*PortalLink).fields, `SELECT `+portalLinkColumns+` FROM portal_links WHERE workspace_id = ? ORDER BY id`, workspace)
}

// PortalLink returns the link whose token has that hash.
func (t *Tx) PortalLink(tokenHash string) (PortalLink, error) {
	return one(t, (*PortalLink).fields, `SELECT `+portalLinkColumns+` FROM portal_links WHERE token_hash = ?`, tokenHash)
}

// PortalLinksBy returns the links that a user made and that have not stopped.
func (t *Tx) PortalLinksBy(creator UserID) ([]PortalLink, error) {
	return all(t, (*PortalLink).fields,
		`SELECT `+portalLinkColumns+` FROM portal_links WHERE creator_id = ? AND NOT stopped ORDER BY id`, creator)
}

// StopPortalLink ends a link, and leaves it on its workspace's list.
func (t *Tx) StopPortalLink(id PortalLinkID) error {
	return t.revoke(`UPDATE portal_links SET stopped = TRUE WHERE id = ?`, id)
}

// DeletePortalLink forgets one of a workspace's links, and returns what it was.
func (t *Tx) DeletePortalLink(workspace WorkspaceID, id PortalLinkID) (PortalLink, error) {
	l, err := one(t, (*PortalLink).fields, `DELETE FROM portal_links WHERE workspace_id = ? AND id = ? RETURNING `+portalLinkColumns, workspace, id)
	if err != nil {
		return l, err
	}
	return l, t.countRemoval()
}
