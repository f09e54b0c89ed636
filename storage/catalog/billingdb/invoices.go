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
