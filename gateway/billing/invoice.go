package billing

import (
	"bytes"
	"context"
	"fmt"
	"strings"
	"time"
	"unicode"

	"fieldgate/gateway/audit"
	"fieldgate/gateway/core"
	"fieldgate/gateway/features"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/billingdb"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/catalog/workspacedb"
	"fieldgate/storage/content"
)

// MaxPDFSize bounds an invoice's file, which is held in memory while it is checked.
const MaxPDFSize = 10_000_000

// ErrPDFTooLarge refuses a file over MaxPDFSize.
var ErrPDFTooLarge = core.NewProblem(core.TooLarge, "The PDF is larger than %d MB.", MaxPDFSize/1_000_000)

// Statement is all that an accountant sees of a workspace.
type Statement struct {
	Workspace workspacedb.Workspace
	Details   billingdb.BillingDetails
	Invoices  []billingdb.Invoice
}

// Statement returns the invoices and billing details that the key opens.
func (s *Service) Statement(ctx context.Context, key Key) (b Statement, err error) {
	err = s.catalog.Read(ctx, with(key, func(tx *catalog.Tx, w workspacedb.Workspace) error {
		b.Workspace = w
		b.Details, err = billingdb.GetBillingDetails(tx, w.ID)
		if err != nil {
			return err
		}
		b.Invoices, err = billingdb.Invoices(tx, w.ID)
		return err
	}))
	return b, err
}

// Invoice returns one invoice of those that the key opens.
func (s *Service) Invoice(ctx context.Context, key Key, id billingdb.InvoiceID) (invoice billingdb.Invoice, err error) {
	err = s.catalog.Read(ctx, with(key, func(tx *catalog.Tx, w workspacedb.Workspace) error {
		invoice, err = billingdb.GetInvoice(tx, w.ID, id)
		return ifMissing(err, "invoice")
	}))
	return invoice, err
}

// OpenPDF returns an invoice's file, which the caller closes, and a name to save it under.
func (s *Service) OpenPDF(ctx context.Context, key Key, id billingdb.InvoiceID) (name string, file *content.Reader, err error) {
	invoice, err := s.Invoice(ctx, key, id)
	if err != nil {
		return "", nil, err
	}
	file, err = features.Store{Catalog: s.catalog, Contents: s.contents}.Open(ctx, invoice.PDF)
	return fileName(invoice.Number), file, err
}

func fileName(number string) string {
	words := strings.FieldsFunc(number, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	return strings.Join(append([]string{"invoice"}, words...), "-") + ".pdf"
}

// InvoiceForm is an invoice as the operator types it.
type InvoiceForm struct {
	Number, Date, Amount, Currency string
	Paid                           bool
	PDF                            []byte // in a correction, nil keeps the file
}

// FormOfInvoice returns the form that would save the invoice as it is.
func FormOfInvoice(i billingdb.Invoice) InvoiceForm {
	return InvoiceForm{Number: i.Number, Date: i.Date.Format(time.DateOnly), Amount: Decimal(i.Amount), Currency: i.Amount.Currency, Paid: i.Paid}
}

func (f InvoiceForm) parse() (i billingdb.Invoice, err error) {
	i.Paid = f.Paid
	i.Number, err = cleanName("invoice's number", f.Number)
	if err != nil {
		return i, err
	}
	i.Date, err = time.Parse(time.DateOnly, f.Date)
	if err != nil || i.Date.Year() < 1970 {
		return i, core.NewProblem(core.Invalid, "The date %.40q is not a day from 1970 on, written like 2026-04-30.", f.Date)
	}
	i.Amount, err = parseMoney(f.Amount, f.Currency)
	return i, err
}

// checkPDF looks for the bytes that begin and end a PDF, as far from the ends as readers do.
func checkPDF(file []byte) error {
	const slack = 1024
	switch {
	case len(file) > MaxPDFSize:
		return ErrPDFTooLarge
	case !bytes.Contains(file[:min(len(file), slack)], []byte("%PDF-")):
		return core.NewProblem(core.Invalid, "The file is not a PDF. Export the invoice as one from your accounting.")
	case !bytes.Contains(file[max(0, len(file)-slack):], []byte("%%EOF")):
		return core.NewProblem(core.Invalid, "The PDF is cut short. Export it again.")
	}
	return nil
}

// FileInvoice adds an invoice to a workspace's invoices.
func (o Operator) FileInvoice(ctx context.Context, workspace catalog.WorkspaceID, form InvoiceForm) (billingdb.Invoice, error) {
	if form.PDF == nil {
		return billingdb.Invoice{}, core.NewProblem(core.Invalid, "The invoice's PDF is missing.")
	}
	return o.saveInvoice(ctx, workspace, form, func(*catalog.Tx) (billingdb.Invoice, error) { return billingdb.Invoice{}, nil })
}

// CorrectInvoice replaces what is recorded of an invoice.
func (o Operator) CorrectInvoice(ctx context.Context, workspace catalog.WorkspaceID, id billingdb.InvoiceID, form InvoiceForm) (billingdb.Invoice, error) {
	return o.saveInvoice(ctx, workspace, form, func(tx *catalog.Tx) (billingdb.Invoice, error) { return billingdb.GetInvoice(tx, workspace, id) })
}

// saveInvoice stores the form in place of the invoice that replaces finds. A failure may leave a blob that nothing holds.
func (o Operator) saveInvoice(ctx context.Context, workspace catalog.WorkspaceID, form InvoiceForm,
	replaces func(*catalog.Tx) (billingdb.Invoice, error),
) (billingdb.Invoice, error) {
	invoice, err := form.parse()
	if err != nil {
		return invoice, err
	}
	var pdf content.Blob
	if form.PDF != nil {
		if err := checkPDF(form.PDF); err != nil {
			return invoice, err
		}
		pdf, err = o.s.contents.Put(ctx, bytes.NewReader(form.PDF))
		if err != nil {
			return invoice, err
		}
	}
	err = o.s.catalog.Write(ctx, with(o.Key(workspace), func(tx *catalog.Tx, w workspacedb.Workspace) error {
		old, err := replaces(tx)
		if err != nil {
			return ifMissing(err, "invoice")
		}
		invoice.ID, invoice.PDF = old.ID, old.PDF
		if form.PDF != nil {
			invoice.PDF = contentdb.NewContent(pdf.Size, pdf.SHA1)
			if err := contentdb.AddContent(tx, contentdb.Recipe{Content: invoice.PDF, Blobs: []content.Blob{pdf}}); err != nil {
				return err
			}
		}
		invoice.ID, err = billingdb.SaveInvoice(tx, w.ID, invoice, core.NameKey(invoice.Number))
		if err != nil {
			return core.ProblemIf(err, catalog.ErrTaken, core.Taken, "The workspace already has an invoice numbered %s.", invoice.Number)
		}
		return o.recordInvoice(tx, w.ID, old, invoice)
	}))
	return invoice, err
}

// WithdrawInvoice takes an invoice out of a workspace's invoices.
func (o Operator) WithdrawInvoice(ctx context.Context, workspace catalog.WorkspaceID, id billingdb.InvoiceID) error {
	return o.s.catalog.Write(ctx, func(tx *catalog.Tx) error {
		invoice, err := billingdb.GetInvoice(tx, workspace, id)
		if err != nil {
			return ifMissing(err, "invoice")
		}
		if err := billingdb.DeleteInvoice(tx, workspace, id); err != nil {
			return err
		}
		return o.recordInvoice(tx, workspace, invoice, billingdb.Invoice{})
	})
}

// recordInvoice adds any change to the audit log. The zero invoice stands for none.
func (o Operator) recordInvoice(tx *catalog.Tx, workspace catalog.WorkspaceID, from, to billingdb.Invoice) error {
	entry := audit.Entry{Workspace: workspace, What: audit.Invoice, From: describeInvoice(from), To: describeInvoice(to)}
	if from.ID == to.ID && from.PDF.Checksum != to.PDF.Checksum {
		entry.To += ", another PDF"
	}
	if entry.From == entry.To {
		return nil
	}
	return audit.Record(tx, o.name, entry)
}

func describeInvoice(i billingdb.Invoice) string {
	if i.ID == 0 {
		return ""
	}
	state := "unpaid"
	if i.Paid {
		state = "paid"
	}
	return fmt.Sprintf("%s of %s, %s %s, %s", i.Number, i.Date.Format(time.DateOnly), Decimal(i.Amount), i.Amount.Currency, state)
}
