package web

import (
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/gin-gonic/gin"

	"fieldgate/gateway/billing"
	"fieldgate/gateway/core"
	"fieldgate/gateway/server/httpx"
	"fieldgate/storage/catalog"
)

func invoiceRoutes() []Route {
	const here = "/admin/workspaces/:workspace_id/billing"
	const one = here + "/invoices/:invoice_id"
	list, edit := asBiller(billingPage), asBiller(invoicePage)
	return []Route{
		page(here, httpx.Operators, "", list),
		form(here+"/plan", httpx.Operators, "", asBiller(planSet), list),
		form(here+"/invoices", httpx.Operators, "", asBiller(invoiceFile), list),
		page(one, httpx.Operators, "", edit),
		form(one, httpx.Operators, "", asBiller(invoiceCorrect), edit),
		form(one+"/withdraw", httpx.Operators, "", asBiller(invoiceWithdraw), edit),
		page(one+"/pdf", httpx.Operators, "", asBiller(filedPDF)),
	}
}

func (r *request) billed() catalog.WorkspaceID { return catalog.WorkspaceID(r.number("workspace_id")) }

func (r *request) billingPath() string {
	return fmt.Sprintf("/admin/workspaces/%d/billing", r.billed())
}

func billingPage(o billing.Operator, r *request) error {
	sub, err := o.Subscription(r.ctx, r.billed())
	if err != nil {
		return err
	}
	books, err := r.server.Billing.Books(r.ctx, o.Key(r.billed()))
	if err != nil {
		return err
	}
	plans, err := o.Plans(r.ctx)
	if err != nil {
		return err
	}
	return r.render("billing", gin.H{
		"Subscription": sub, "Books": books, "Plans": plans, "Base": r.billingPath(),
		"Form": r.typedInvoice(billing.InvoiceForm{Currency: sub.Plan.Price.Currency}),
	})
}

func planSet(o billing.Operator, r *request) error {
	sub, err := o.SetPlan(r.ctx, r.billed(), r.plan())
	return r.finish(err, r.billingPath(), "The workspace is on the plan "+sub.Plan.Name+".")
}

func invoicePage(o billing.Operator, r *request) error {
	invoice, err := r.server.Billing.Invoice(r.ctx, o.Key(r.billed()), r.invoice())
	if err != nil {
		return err
	}
	return r.render("invoice", gin.H{"Invoice": invoice, "Base": r.billingPath(), "Form": r.typedInvoice(billing.FormOfInvoice(invoice))})
}

func filedPDF(o billing.Operator, r *request) error { return r.server.sendPDF(r, o.Key(r.billed())) }

func invoiceFile(o billing.Operator, r *request) error {
	in, err := r.invoiceForm()
	if err != nil {
		return err
	}
	invoice, err := o.FileInvoice(r.ctx, r.billed(), in)
	return r.finish(err, r.billingPath(), "Filed the invoice "+invoice.Number+" over "+billing.Format(invoice.Amount)+".")
}

func invoiceCorrect(o billing.Operator, r *request) error {
	in, err := r.invoiceForm()
	if err != nil {
		return err
	}
	invoice, err := o.CorrectInvoice(r.ctx, r.billed(), r.invoice(), in)
	return r.finish(err, r.billingPath(), "Saved the invoice "+invoice.Number+".")
}

func invoiceWithdraw(o billing.Operator, r *request) error {
	if !r.confirmed() {
		return r.confirm(confirmation{
			Title: "Withdraw this invoice?", Text: "The workspace's owners and accountants will no longer see it. There is no undo.",
			Button: "Withdraw invoice", Back: r.billingPath(),
		})
	}
	err := o.WithdrawInvoice(r.ctx, r.billed(), r.invoice())
	return r.finish(err, r.billingPath(), "Withdrew the invoice.")
}

// typedInvoice returns the fields of an invoice that were sent, or else those of otherwise.
func (r *request) typedInvoice(otherwise billing.InvoiceForm) billing.InvoiceForm {
	if !r.Request.Form.Has("number") {
		return otherwise
	}
	return billing.InvoiceForm{
		Number: r.field("number"), Date: r.field("date"), Amount: r.field("amount"), Currency: r.field("currency"), Paid: r.checked("paid"),
	}
}

// invoiceForm reads the form part by part, so that what was typed is still there when the file proves too large.
func (r *request) invoiceForm() (billing.InvoiceForm, error) {
	r.Request.Body = http.MaxBytesReader(r.Writer, r.Request.Body, billing.MaxPDFSize+maxFormSize)
	var pdf []byte
	parts, err := r.Request.MultipartReader()
	for err == nil {
		part, next := parts.NextPart()
		if err = next; err != nil {
			break
		}
		var value []byte
		if value, err = io.ReadAll(part); part.FormName() != "pdf" {
			r.Request.Form.Set(part.FormName(), string(value))
		} else if part.FileName() != "" {
			pdf = value
		}
	}
	if _, over := errors.AsType[*http.MaxBytesError](err); over {
		return billing.InvoiceForm{}, billing.ErrPDFTooLarge
	} else if !errors.Is(err, io.EOF) {
		return billing.InvoiceForm{}, core.NewProblem(core.Invalid, "The form could not be read: %v.", err)
	}
	in := r.typedInvoice(billing.InvoiceForm{})
	in.PDF = pdf
	return in, nil
}
