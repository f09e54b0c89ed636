package harness

import (
	"bytes"
	"fmt"
	"net/http"
	"strings"
	"testing"
)

// InvoicePDF is the file of every invoice that the harness files.
var InvoicePDF = []byte("%PDF-1.4\n1 0 obj<</Type/Catalog>>endobj\ntrailer<</Root 1 0 R>>\n%%EOF\n")

// Route returns a route of the workspace.
func (w *Workspace) Route(more string) string {
	return fmt.Sprintf("/v2/workspaces/%d%s", w.ID, more)
}

// AdminRoute returns an operator's route of the workspace.
func (w *Workspace) AdminRoute(more string) string {
	return fmt.Sprintf("/v2/admin/workspaces/%d%s", w.ID, more)
}

// NewInvoice returns a valid invoice, with these fields changed.
func NewInvoice(changes Object) Object {
	invoice := Object{"number": Unique("2026/"), "date": "2026-04-30", "amount": "1.234,50", "currency": "eur", "pdf": InvoicePDF}
	for field, value := range changes {
		invoice[field] = value
	}
	return invoice
}

// FileInvoice sends a [NewInvoice].
func (w *Workspace) FileInvoice(t *testing.T, changes Object) *Reply {
	t.Helper()
	return w.Owner.Post(t, w.AdminRoute("/invoices"), NewInvoice(changes))
}

// NewPortalLink has a user make a link to the workspace's invoices.
func (w *Workspace) NewPortalLink(t *testing.T, by *User) (id int, path string) {
	t.Helper()
	var made struct {
		ID  int
		URL string
	}
	by.Post(t, w.Route("/portal-links"), Object{"label": "Accountant"}).Want(http.StatusCreated).Into(&made)
	return made.ID, strings.TrimPrefix(made.URL, by.URL)
}

// WantInvoicePDF wants [InvoicePDF] as a download.
func (r *Reply) WantInvoicePDF(want []byte) {
	r.t.Helper()
	if !bytes.Equal(r.OK().Body, want) || !strings.HasPrefix(r.Header.Get("Content-Disposition"), "attachment") {
		r.t.Errorf("want the PDF as a download, got %v with %v", r, r.Header)
	}
}

// HitsLimit wants a 422 with those words and fields.
func (r *Reply) HitsLimit(words string, fields Object) {
	r.t.Helper()
	r.Fails(http.StatusUnprocessableEntity, words)
	WantJSON(r.t, r.Body, fields)
}
