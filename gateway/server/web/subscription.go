package web

import (
	"fmt"
	"net/http"

	"github.com/gin-gonic/gin"

	"fieldgate/gateway/billing"
	"fieldgate/gateway/core"
	"fieldgate/gateway/quota"
	"fieldgate/gateway/server/httpx"
	"fieldgate/rules"
	"fieldgate/storage/catalog/billingdb"
)

const subscriptionPath = "/subscription"

func subscriptionRoutes() []Route {
	const here = inWorkspace + subscriptionPath
	show := (*Server).subscriptionPage
	return []Route{
		page(here, httpx.Users, rules.ManageBilling, show),
		form(here+"/plan", httpx.Users, rules.ManageBilling, (*Server).planChoose, show),
		form(here+"/details", httpx.Users, rules.ManageBilling, (*Server).billingDetailsSet, show),
		page(here+"/invoices/:invoice_id/pdf", httpx.Users, rules.ManageBilling, (*Server).invoiceDownload),
		form(here+"/links", httpx.Users, rules.ManageBilling, (*Server).portalLinkCreate, show),
		form(here+"/links/:link_id/revoke", httpx.Users, rules.ManageBilling, (*Server).portalLinkRevoke, show),

		page("/portal/:token", httpx.Everyone, "", (*Server).portalPage),
		page("/portal/:token/invoices/:invoice_id/pdf", httpx.Everyone, "", (*Server).portalDownload),
	}
}

func (r *request) invoice() billingdb.InvoiceID { return billingdb.InvoiceID(r.number("invoice_id")) }

func (r *request) plan() billingdb.PlanID { return billingdb.PlanID(r.number("plan_id")) }

func (r *request) billingDetails() billingdb.BillingDetails {
	return billingdb.BillingDetails{Name: r.field("name"), Address: r.field("address"), TaxID: r.field("tax_id"), Email: r.field("email")}
}

func (s *Server) subscriptionPage(r *request) error {
	sub, err := s.Billing.Subscription(r.ctx, billing.OwnerKey(r.actor, r.workspace.Ref()))
	if err != nil {
		return err
	}
	statement, err := s.Billing.Statement(r.ctx, billing.OwnerKey(r.actor, r.workspace.Ref()))
	if err != nil {
		return err
	}
	links, err := s.Billing.Links(r.ctx, r.actor, r.workspace.Ref())
	if err != nil {
		return err
	}
	if r.Request.PostForm.Has("address") { // the form was refused, and keeps what was typed
		sub.Details = r.billingDetails()
	}
	return r.render("subscription", gin.H{"Subscription": sub, "Invoices": statement.Invoices, "Links": links, "Base": r.here(subscriptionPath)})
}

func (s *Server) planChoose(r *request) error {
	if !r.confirmed() {
		return s.confirmPlan(r)
	}
	sub, err := s.Billing.ChoosePlan(r.ctx, r.actor, r.workspace.Ref(), r.plan())
	return r.finish(err, r.here(subscriptionPath), "The workspace is on the plan "+sub.Plan.Name+".")
}

func (s *Server) confirmPlan(r *request) error {
	sub, err := s.Billing.Subscription(r.ctx, billing.OwnerKey(r.actor, r.workspace.Ref()))
	if err != nil {
		return err
	}
	to, err := sub.Offer(r.plan())
	if err != nil {
		return err
	}
	text := fmt.Sprintf("Its limits apply at once, at %s. Nothing is paid here: invoices come from the operator of this server.", billing.Price(to))
	if !sub.Plan.Offered {
		text += " Your present plan, " + sub.Plan.Name + ", is not on offer, so only the operator can move you back to it."
	}
	return r.confirm(confirmation{
		Title: "Move to " + to.Name + "?", Text: text, List: limitLines(to.Limits),
		Button: "Change plan", Back: r.here(subscriptionPath),
	})
}

// limitLines words a plan's limits as the list of plans does: the forms' "none" would read as no room at all.
func limitLines(l billingdb.Limits) []string {
	text := func(resource quota.Resource, limit *int64) string {
		if limit == nil {
			return "no limit"
		}
		return resource.Text(limit)
	}
	return []string{
		"Seats: " + text(quota.Editors, l.Editors),
		"Storage: " + text(quota.Storage, l.Storage),
		"Projects: " + text(quota.Projects, l.Projects),
	}
}

func (s *Server) billingDetailsSet(r *request) error {
	_, err := s.Billing.SetDetails(r.ctx, r.actor, r.workspace.Ref(), r.billingDetails())
	return r.finish(err, r.here(subscriptionPath), "Saved the billing details.")
}

func (s *Server) invoiceDownload(r *request) error {
	return s.sendPDF(r, billing.OwnerKey(r.actor, r.workspace.Ref()))
}

func (s *Server) sendPDF(r *request, key billing.Key) error {
	name, file, err := s.Billing.OpenPDF(r.ctx, key, r.invoice())
	if err != nil {
		return err
	}
	defer file.Close()
	return httpx.ServeFile(r.Writer, r.Request, name, file)
}

// portalLinkCreate answers with a page, since a redirect would have to carry the secret.
func (s *Server) portalLinkCreate(r *request) error {
	made, token, err := s.Billing.CreateLink(r.ctx, r.actor, r.workspace.Ref(), r.field("label"))
	if err != nil {
		return err
	}
	r.status = http.StatusCreated
	return r.render("portallink", gin.H{"Label": made.Label, "URL": r.site().To(core.PortalPath(token))})
}

func (s *Server) portalLinkRevoke(r *request) error {
	if !r.confirmed() {
		return r.confirm(confirmation{
			Title: "Revoke this link?", Text: "It stops working at once, for everyone who has it. You can make a new one.",
			Button: "Revoke link", Back: r.here(subscriptionPath),
		})
	}
	err := s.Billing.RevokeLink(r.ctx, r.actor, r.workspace.Ref(), billingdb.PortalLinkID(r.number("link_id")))
	return r.finish(err, r.here(subscriptionPath), "Revoked the link.")
}

func (s *Server) portalPage(r *request) error {
	statement, err := s.Billing.Statement(r.ctx, billing.LinkKey(r.Param("token")))
	if err != nil {
		return err
	}
	r.Header("X-Robots-Tag", "noindex")
	return r.render("portal", statement)
}

func (s *Server) portalDownload(r *request) error {
	return s.sendPDF(r, billing.LinkKey(r.Param("token")))
}
