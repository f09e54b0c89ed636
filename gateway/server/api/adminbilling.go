package api

import (
	"github.com/gin-gonic/gin"

	"fieldgate/gateway/billing"
	"fieldgate/storage/catalog/billingdb"
)

const maxInvoiceSize = billing.MaxPDFSize*4/3 + maxBodySize // its PDF is in base64

// asBillingOperator makes a route's handler of one that keeps plans and invoices as the operator.
func asBillingOperator(handle func(billing.Operator, *request) error) func(*Server, *request) error {
	return func(s *Server, r *request) error {
		operator, err := s.Billing.AsOperator(r.actor)
		if err != nil {
			return err
		}
		return handle(operator, r)
	}
}

func adminPlanBody(p billing.PlanInUse) gin.H {
	body := planBody(p.Plan)
	body["workspace_count"] = len(p.Workspaces)
	return body
}

func (r *request) plan() billingdb.PlanID { return billingdb.PlanID(r.id("plan_id")) }

func adminPlanList(o billing.Operator, r *request) error {
	list, err := o.Plans(r.ctx)
	return r.ok(each(list, adminPlanBody), err)
}

func adminPlanCreate(o billing.Operator, r *request) error {
	in := billing.PlanForm{Period: "month"}
	if err := r.decode(&in); err != nil {
		return err
	}
	p, err := o.CreatePlan(r.ctx, in)
	return r.created(adminPlanBody(p), err)
}

func adminPlanChange(o billing.Operator, r *request) error {
	p, err := o.Plan(r.ctx, r.plan())
	if err != nil {
		return err
	}
	in := billing.FormOfPlan(p.Plan)
	if err := r.decode(&in); err != nil {
		return err
	}
	p, err = o.ChangePlan(r.ctx, p.ID, in)
	return r.ok(adminPlanBody(p), err)
}

func adminPlanDelete(o billing.Operator, r *request) error {
	return r.done(o.DeletePlan(r.ctx, r.plan()))
}

func adminSubscription(o billing.Operator, r *request) error {
	return r.replySubscription(r.server.Billing.Subscription(r.ctx, o.Key(r.workspace().ID)))
}

func adminSubscriptionChange(o billing.Operator, r *request) error {
	var in planChoice
	if err := r.decode(&in); err != nil {
		return err
	}
	return r.replySubscription(o.SetPlan(r.ctx, r.workspace().ID, in.ID))
}

func adminInvoiceList(o billing.Operator, r *request) error {
	return r.server.replyInvoices(r, o.Key(r.workspace().ID))
}

func adminInvoiceDownload(o billing.Operator, r *request) error {
	return r.server.replyPDF(r, o.Key(r.workspace().ID))
}

func adminInvoiceFile(o billing.Operator, r *request) error {
	var in billing.InvoiceForm
	if err := r.decodeUpTo(maxInvoiceSize, &in); err != nil {
		return err
	}
	invoice, err := o.FileInvoice(r.ctx, r.workspace().ID, in)
	return r.created(invoiceBody(invoice), err)
}

func adminInvoiceCorrect(o billing.Operator, r *request) error {
	invoice, err := r.server.Billing.Invoice(r.ctx, o.Key(r.workspace().ID), r.invoice())
	if err != nil {
		return err
	}
	in := billing.FormOfInvoice(invoice)
	if err := r.decodeUpTo(maxInvoiceSize, &in); err != nil {
		return err
	}
	invoice, err = o.CorrectInvoice(r.ctx, r.workspace().ID, invoice.ID, in)
	return r.ok(invoiceBody(invoice), err)
}

func adminInvoiceWithdraw(o billing.Operator, r *request) error {
	return r.done(o.WithdrawInvoice(r.ctx, r.workspace().ID, r.invoice()))
}
