package api

import (
	"time"

	"github.com/gin-gonic/gin"

	"fieldgate/gateway/billing"
	"fieldgate/gateway/core"
	"fieldgate/gateway/server/httpx"
	"fieldgate/storage/catalog/billingdb"
)

func planBody(p billingdb.Plan) gin.H {
	return gin.H{
		"id": p.ID, "name": p.Name, "price": billing.Decimal(p.Price), "currency": p.Price.Currency, "period": p.Period,
		"seats": p.Limits.Editors, "storage": p.Limits.Storage, "projects": p.Limits.Projects, "offered": p.Offered, "default": p.Default,
	}
}

func offerBody(o billing.Offer) gin.H {
	body := planBody(o.Plan)
	body["fits"] = o.Excess == ""
	return body
}

// detailsBody is both what is sent and what is read.
type detailsBody struct {
	Name    string `json:"name"`
	Address string `json:"address"`
	TaxID   string `json:"tax_id"`
	Email   string `json:"email"`
}

func (r *request) replySubscription(s billing.Subscription, err error) error {
	return r.ok(gin.H{
		"plan": planBody(s.Plan), "fits": s.Excess == "", "offers": each(s.Offers, offerBody), "billing_details": detailsBody(s.Details),
		"limits": gin.H{"seats": s.Limits.Editors, "storage": s.Limits.Storage, "projects": s.Limits.Projects},
		"usage":  gin.H{"seats": s.Usage.Seats, "storage": s.Usage.Bytes, "projects": s.Usage.Projects},
	}, err)
}

func invoiceBody(i billingdb.Invoice) gin.H {
	return gin.H{
		"id": i.ID, "number": i.Number, "date": i.Date.Format(time.DateOnly),
		"amount": billing.Decimal(i.Amount), "currency": i.Amount.Currency, "paid": i.Paid,
	}
}

func portalLinkBody(l billing.Link) gin.H {
	return gin.H{"id": l.ID, "label": l.Label, "creator": l.Creator, "created": timestamp(l.Created), "works": !l.Stopped}
}

// planChoice is the body that moves a workspace to a plan.
type planChoice struct {
	ID billingdb.PlanID `json:"plan_id"`
}

func (r *request) invoice() billingdb.InvoiceID { return billingdb.InvoiceID(r.id("invoice_id")) }

func (s *Server) subscriptionInfo(r *request) error {
	return r.replySubscription(s.Billing.Subscription(r.ctx, billing.OwnerKey(r.actor, r.workspace())))
}

func (s *Server) subscriptionChange(r *request) error {
	var in planChoice
	if err := r.decode(&in); err != nil {
		return err
	}
	return r.replySubscription(s.Billing.ChoosePlan(r.ctx, r.actor, r.workspace(), in.ID))
}

func (s *Server) billingDetailsSet(r *request) error {
	var in detailsBody
	if err := r.decode(&in); err != nil {
		return err
	}
	details, err := s.Billing.SetDetails(r.ctx, r.actor, r.workspace(), billingdb.BillingDetails(in))
	return r.ok(detailsBody(details), err)
}

func (s *Server) invoiceList(r *request) error {
	return s.replyInvoices(r, billing.OwnerKey(r.actor, r.workspace()))
}

func (s *Server) invoiceDownload(r *request) error {
	return s.replyPDF(r, billing.OwnerKey(r.actor, r.workspace()))
}

func (s *Server) replyInvoices(r *request, key billing.Key) error {
	statement, err := s.Billing.Statement(r.ctx, key)
	return r.ok(each(statement.Invoices, invoiceBody), err)
}

func (s *Server) replyPDF(r *request, key billing.Key) error {
	name, file, err := s.Billing.OpenPDF(r.ctx, key, r.invoice())
	if err != nil {
		return err
	}
	defer file.Close()
	return httpx.ServeFile(r.Writer, r.Request, name, file)
}

func (s *Server) portalLinkList(r *request) error {
	list, err := s.Billing.Links(r.ctx, r.actor, r.workspace())
	return r.ok(each(list, portalLinkBody), err)
}

func (s *Server) portalLinkCreate(r *request) error {
	var in struct{ Label string }
	if err := r.decode(&in); err != nil {
		return err
	}
	made, token, err := s.Billing.CreateLink(r.ctx, r.actor, r.workspace(), in.Label)
	body := portalLinkBody(made)
	body["url"] = r.link(core.PortalPath(token))
	return r.created(body, err)
}

func (s *Server) portalLinkRevoke(r *request) error {
	return r.done(s.Billing.RevokeLink(r.ctx, r.actor, r.workspace(), billingdb.PortalLinkID(r.id("link_id"))))
}
