package billingdb

import (
	"errors"
	"time"

	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
)

// InvoiceID names an invoice.
type InvoiceID int64

// Invoice is a bill that the operator has filed for a workspace.
type Invoice struct {
	ID     InvoiceID
	Number string
	Date   time.Time // midnight, UTC
	Amount Money
	Paid   bool
	PDF    contentdb.Content
}

func (i *Invoice) fields() []any {
	return []any{&i.ID, &i.Number, &i.Date, &i.Amount.Minor, &i.Amount.Currency, &i.Paid, &i.PDF.ID, &i.PDF.Size, &i.PDF.Checksum}
}

const selectInvoices = `
	SELECT i.id, i.number, i.dated, i.amount, i.currency, i.paid, c.id, c.size, c.checksum
	FROM invoices i JOIN contents c ON c.id = i.content_id WHERE i.workspace_id = ?`

// Invoices returns a workspace's invoices, newest first.
func Invoices(tx *catalog.Tx, workspace catalog.WorkspaceID) ([]Invoice, error) {
	return catalog.All(tx, (*Invoice).fields, selectInvoices+` ORDER BY i.dated DESC, i.id DESC`, workspace)
}

// GetInvoice returns one of a workspace's invoices.
func GetInvoice(tx *catalog.Tx, workspace catalog.WorkspaceID, id InvoiceID) (Invoice, error) {
	return catalog.One(tx, (*Invoice).fields, selectInvoices+` AND i.id = ?`, workspace, id)
}

// SaveInvoice replaces the invoice with that id or, if it is 0, adds one. It
// returns ErrTaken if another of the workspace has the number.
func SaveInvoice(tx *catalog.Tx, workspace catalog.WorkspaceID, i Invoice, numberKey string) (InvoiceID, error) {
	if i.ID == 0 {
		id, err := tx.NextID("invoices")
		if err != nil {
			return 0, err
		}
		i.ID = InvoiceID(id)
	}
	err := refuseIfAny(tx, `SELECT 1 FROM invoices WHERE workspace_id = ? AND number_key = ? AND id <> ?`, workspace, numberKey, i.ID)
	if err != nil {
		return 0, err
	}
	return i.ID, tx.Exec(`
		INSERT INTO invoices (id, workspace_id, number, number_key, dated, amount, currency, paid, content_id)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)
		ON CONFLICT (id) DO UPDATE SET number = excluded.number, number_key = excluded.number_key, dated = excluded.dated,
			amount = excluded.amount, currency = excluded.currency, paid = excluded.paid, content_id = excluded.content_id`,
		i.ID, workspace, i.Number, numberKey, i.Date, i.Amount.Minor, i.Amount.Currency, i.Paid, i.PDF.ID)
}

// DeleteInvoice forgets one of a workspace's invoices, or returns ErrNotFound.
func DeleteInvoice(tx *catalog.Tx, workspace catalog.WorkspaceID, id InvoiceID) error {
	return tx.ExecOr(catalog.ErrNotFound, `DELETE FROM invoices WHERE workspace_id = ? AND id = ?`, workspace, id)
}

// BillingDetails say to whom a workspace's invoices are made out.
type BillingDetails struct {
	Name    string
	Address string
	TaxID   string
	Email   string
}

// GetBillingDetails returns a workspace's, which are empty until they are set.
func GetBillingDetails(tx *catalog.Tx, workspace catalog.WorkspaceID) (BillingDetails, error) {
	details, err := catalog.One(tx, func(d *BillingDetails) []any { return []any{&d.Name, &d.Address, &d.TaxID, &d.Email} },
		`SELECT name, address, tax_id, email FROM billing_details WHERE workspace_id = ?`, workspace)
	if errors.Is(err, catalog.ErrNotFound) {
		err = nil
	}
	return details, err
}

// SetBillingDetails replaces a workspace's.
func SetBillingDetails(tx *catalog.Tx, workspace catalog.WorkspaceID, d BillingDetails) error {
	return tx.Exec(`
		INSERT INTO billing_details (workspace_id, name, address, tax_id, email) VALUES (?, ?, ?, ?, ?)
		ON CONFLICT (workspace_id) DO UPDATE SET
			name = excluded.name, address = excluded.address, tax_id = excluded.tax_id, email = excluded.email`,
		workspace, d.Name, d.Address, d.TaxID, d.Email)
}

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
