package web

import (
	"errors"
	"io"
	"mime/multipart"
	"net/http"

	"github.com/gin-gonic/gin"

	"fieldgate/gateway/billing"
	"fieldgate/gateway/core"
	"fieldgate/gateway/server/httpx"
)

func invoiceRoutes() []Route {
	const here = "/admin/workspaces/:workspace_id/billing"
	const one = here + "/invoices/:invoice_id"
	list, edit := asBillingOperator(billingPage), asBillingOperator(invoicePage)
	return []Route{
		page(here, httpx.Operators, "", list),
		form(here+"/plan", httpx.Operators, "", asBillingOperator(planSet), list),
		form(here+"/invoices", httpx.Operators, "", asBillingOperator(invoiceFile), list),
		page(one, httpx.Operators, "", edit),
		form(one, httpx.Operators, "", asBillingOperator(invoiceCorrect), edit),
		form(one+"/withdraw", httpx.Operators, "", asBillingOperator(invoiceWithdraw), edit),
		page(one+"/pdf", httpx.Operators, "", asBillingOperator(filedPDF)),
	}
}

func (r *request) billingPath() string {
	return adminWorkspacePath(r.workspaceID()) + "/billing"
}

func billingPage(o billing.Operator, r *request) error {
	sub, err := r.server.Billing.Subscription(r.ctx, o.Key(r.workspaceID()))
	if err != nil {
		return err
	}
	statement, err := r.server.Billing.Statement(r.ctx, o.Key(r.workspaceID()))
	if err != nil {
		return err
	}
	plans, err := o.Plans(r.ctx)
	return r.show(err, "billing", gin.H{
		"Subscription": sub, "Statement": statement, "Plans": plans, "Base": r.billingPath(),
		"Form": r.typedInvoice(billing.InvoiceForm{Currency: sub.Plan.Price.Currency}),
	})
}

func planSet(o billing.Operator, r *request) error {
	sub, err := o.SetPlan(r.ctx, r.workspaceID(), r.plan())
	return r.finish(err, r.billingPath(), "The workspace is on the plan "+sub.Plan.Name+".")
}

func invoicePage(o billing.Operator, r *request) error {
	invoice, err := r.server.Billing.Invoice(r.ctx, o.Key(r.workspaceID()), r.invoice())
	return r.show(err, "invoice", gin.H{"Invoice": invoice, "Base": r.billingPath(), "Form": r.typedInvoice(billing.FormOfInvoice(invoice))})
}

func filedPDF(o billing.Operator, r *request) error {
	return r.server.sendPDF(r, o.Key(r.workspaceID()))
}

func invoiceFile(o billing.Operator, r *request) error {
	in, err := r.invoiceForm()
	if err != nil {
		return err
	}
	invoice, err := o.FileInvoice(r.ctx, r.workspaceID(), in)
	return r.finish(err, r.billingPath(), "Filed the invoice "+invoice.Number+" over "+billing.Format(invoice.Amount)+".")
}

func invoiceCorrect(o billing.Operator, r *request) error {
	in, err := r.invoiceForm()
	if err != nil {
		return err
	}
	invoice, err := o.CorrectInvoice(r.ctx, r.workspaceID(), r.invoice(), in)
	return r.finish(err, r.billingPath(), "Saved the invoice "+invoice.Number+".")
}

func invoiceWithdraw(o billing.Operator, r *request) error {
	if !r.confirmed() {
		return r.confirm(confirmation{
			Title: "Withdraw this invoice?", Text: "The workspace's owners and accountants will no longer see it. There is no undo.",
			Button: "Withdraw invoice", Back: r.billingPath(),
		})
	}
	err := o.WithdrawInvoice(r.ctx, r.workspaceID(), r.invoice())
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
		var part *multipart.Part
		part, err = parts.NextPart()
		if err != nil {
			break
		}
		var value []byte
		value, err = io.ReadAll(part)
		if part.FormName() != "pdf" {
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
