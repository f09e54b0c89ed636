package e2e

import (
	"bytes"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
)

func init() {
	for _, route := range []string{"PATCH /v2/workspaces/:workspace_id/subscription", "POST /workspaces/:workspace/subscription/plan"} {
		preparations[route] = func(x *trial) {
			if x.form.Set("plan_id", "1"); x.route.Method == http.MethodPatch {
				x.body = Object{"plan_id": 1}
			}
		}
	}
	preparations["PUT /v2/workspaces/:workspace_id/billing-details"] = (*trial).withNewName
	for _, route := range []string{"POST /v2/workspaces/:workspace_id/portal-links", "POST /workspaces/:workspace/subscription/links"} {
		preparations[route] = func(x *trial) { x.send("label", "Accountant") }
	}
	for _, route := range []string{
		"GET /v2/workspaces/:workspace_id/invoices/:invoice_id/pdf", "DELETE /v2/workspaces/:workspace_id/portal-links/:link_id",
		"GET /workspaces/:workspace/subscription/invoices/:invoice_id/pdf", "POST /workspaces/:workspace/subscription/links/:link_id/revoke",
		"GET /portal/:token", "GET /portal/:token/invoices/:invoice_id/pdf",
	} {
		preparations[route] = func(x *trial) {
			id, path := x.workspace.newPortalLink(x.t, x.workspace.Owner)
			x.params[":link_id"], x.params[":token"] = fmt.Sprint(id), strings.TrimPrefix(path, "/portal/")
			x.params[":invoice_id"] = fmt.Sprint(x.workspace.fileInvoice(x.t, nil).id())
		}
	}
}

var invoicePDF = []byte("%PDF-1.4\n1 0 obj<</Type/Catalog>>endobj\ntrailer<</Root 1 0 R>>\n%%EOF\n")

func (w *Workspace) billing(more string) string {
	return fmt.Sprintf("/v2/workspaces/%d%s", w.ID, more)
}

func (w *Workspace) adminBilling(more string) string {
	return fmt.Sprintf("/v2/admin/workspaces/%d%s", w.ID, more)
}

func (r *Reply) id() int {
	r.t.Helper()
	var made struct{ ID int }
	r.OK().Into(&made)
	return made.ID
}

func anInvoice(changes Object) Object {
	invoice := Object{"number": unique("2026/"), "date": "2026-04-30", "amount": "1.234,50", "currency": "eur", "pdf": invoicePDF}
	for field, value := range changes {
		invoice[field] = value
	}
	return invoice
}

func (w *Workspace) fileInvoice(t *testing.T, changes Object) *Reply {
	t.Helper()
	return w.Owner.Post(t, w.adminBilling("/invoices"), anInvoice(changes))
}

func (w *Workspace) newPortalLink(t *testing.T, by *User) (id int, path string) {
	t.Helper()
	var made struct {
		ID  int
		URL string
	}
	by.Post(t, w.billing("/portal-links"), Object{"label": "Accountant"}).Want(http.StatusCreated).Into(&made)
	return made.ID, strings.TrimPrefix(made.URL, by.URL)
}

func (r *Reply) isPDF(want []byte) {
	r.t.Helper()
	if !bytes.Equal(r.OK().Body, want) || !strings.HasPrefix(r.Header.Get("Content-Disposition"), "attachment") {
		r.t.Errorf("want the PDF as a download, got %v with %v", r, r.Header)
	}
}

func TestAPlansLimitsApplyBeneathTheOperatorsOverrides(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	subscription := w.billing("/subscription")
	w.Owner.Get(t, subscription).holds(Object{"plan": Object{"name": "Free", "price": "0.00", "seats": nil, "storage": nil, "projects": nil}})
	small := w.Owner.Post(t, "/v2/admin/plans", Object{
		"name": "Small", "price": "9,9", "currency": "EUR", "seats": 1, "storage": 100, "projects": 1, "offered": true,
	}).id()
	w.Owner.Do(t, http.MethodPatch, subscription, Object{"plan_id": small}).holds(Object{"plan": Object{"price": "9.90"}})
	w.Owner.Get(t, fmt.Sprintf("/v1/workspace/%d/service", w.ID)).holds(Object{"plan": Object{"alias": "Small", "storage": 100}})

	p := w.NewProject(t, nil)
	w.Owner.Post(t, "/v1/project/"+w.Name, Object{"name": "more"}).hitsLimit("projects", Object{"projects_quota": 1})
	w.Owner.Push(t, p, V2, Add("a", noise(1, 101))).hitsLimit("data limit", Object{"storage_limit": 100})
	w.Owner.Post(t, w.invitations(), Object{"email": "new@example.com", "role": "editor"}).hitsLimit("editors", Object{"editors_quota": 1})

	w.changeLimits(t, Object{"projects": 5}).holds(Object{"projects": 5, "storage": nil})
	w.Owner.Do(t, http.MethodPatch, fmt.Sprint("/v2/admin/plans/", small), Object{"storage": 200, "seats": nil}).OK()
	w.Owner.Get(t, subscription).holds(Object{"limits": Object{"projects": 5, "storage": 200, "seats": nil}})
	w.changeLimits(t, Object{"projects": nil}).OK()
	w.Owner.Get(t, subscription).holds(Object{"limits": Object{"projects": 1}, "usage": Object{"projects": 1, "seats": 1}})
}

func TestOwnersChooseOnlyOfferedPlansThatFit(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	w.NewProject(t, nil)
	hidden := w.Owner.Post(t, "/v2/admin/plans", Object{"name": "Hidden", "price": "0"}).id()
	tiny := w.Owner.Post(t, "/v2/admin/plans", Object{"name": "Tiny", "price": "0", "projects": 0, "offered": true}).id()
	choose := func(path string, plan int) *Reply {
		return w.Owner.Do(t, http.MethodPatch, path, Object{"plan_id": plan})
	}

	w.Owner.Get(t, w.billing("/subscription")).holds(Object{"offers": []Object{{"name": "Free", "fits": true}, {"name": "Tiny", "fits": false}}})
	choose(w.billing("/subscription"), hidden).Fails(http.StatusUnprocessableEntity, "not on offer")
	choose(w.billing("/subscription"), tiny).Fails(http.StatusUnprocessableEntity, "uses 1 project", "may have 0 projects")
	choose(w.adminBilling("/subscription"), tiny).holds(Object{"plan": Object{"name": "Tiny"}, "fits": false})
	WantWords(t, string(w.Owner.Get(t, w.billing("/audit")).OK().Body), `"plan"`, "Tiny")
}

func TestANewDefaultPlanIsForNewWorkspacesAndAPlanInUseStays(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	old := s.NewWorkspace(t)
	operator := old.Owner
	operator.Do(t, http.MethodPatch, "/v2/admin/plans/1", Object{"default": false}).Fails(http.StatusUnprocessableEntity, "another plan the default")
	operator.Post(t, "/v2/admin/plans", Object{"name": "FREE", "price": "0"}).Fails(http.StatusConflict, "already exists")
	operator.Post(t, "/v2/admin/plans", Object{"name": "Trial", "price": "0", "seats": -1}).Fails(http.StatusBadRequest, "negative")
	trial := operator.Post(t, "/v2/admin/plans", Object{"name": "Trial", "price": "0", "default": true}).id()
	operator.Do(t, http.MethodDelete, fmt.Sprint("/v2/admin/plans/", trial), nil).Fails(http.StatusUnprocessableEntity, "default")

	operator.Get(t, old.billing("/subscription")).holds(Object{"plan": Object{"name": "Free"}})
	operator.Get(t, s.NewWorkspace(t).billing("/subscription")).holds(Object{"plan": Object{"name": "Trial"}})
	operator.Do(t, http.MethodDelete, "/v2/admin/plans/1", nil).Fails(http.StatusUnprocessableEntity, "in use", old.Name)
	operator.Do(t, http.MethodPatch, old.adminBilling("/subscription"), Object{"plan_id": trial}).OK()
	operator.Do(t, http.MethodDelete, "/v2/admin/plans/1", nil).OK()
	operator.Get(t, "/v2/admin/plans").holds([]Object{{"name": "Trial", "workspace_count": 2}})
}

func TestAnInvoiceIsFiledCorrectedAndWithdrawn(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	w, other := s.NewWorkspace(t), s.NewWorkspace(t)
	one := fmt.Sprint("/invoices/", w.fileInvoice(t, Object{"number": "A/1"}).id())
	w.fileInvoice(t, Object{"number": "a/1"}).Fails(http.StatusConflict, "already has")
	for cause, changes := range map[string]Object{
		"not a PDF": {"pdf": []byte("<html>")}, "cut short": {"pdf": invoicePDF[:30]}, "PDF is missing": {"pdf": nil},
		"thousands or decimals": {"amount": "1,234"}, "cannot be a number": {"amount": 12.5}, "currency": {"currency": ""},
		"not a day": {"date": "2026-02-30"}, "number is missing": {"number": " "},
	} {
		w.fileInvoice(t, changes).Fails(http.StatusBadRequest, cause)
	}
	w.fileInvoice(t, Object{"pdf": slices.Concat(invoicePDF, make([]byte, 10_000_000))}).Fails(http.StatusRequestEntityTooLarge, "10 MB")

	w.Owner.Do(t, http.MethodPatch, w.adminBilling(one), Object{"paid": true}).OK()
	w.Owner.Get(t, w.billing("/invoices")).holds([]Object{{"number": "A/1", "date": "2026-04-30", "amount": "1234.50", "currency": "EUR", "paid": true}})
	w.Owner.Get(t, w.billing(one+"/pdf")).isPDF(invoicePDF)
	corrected := slices.Concat(invoicePDF, invoicePDF)
	w.Owner.Do(t, http.MethodPatch, w.adminBilling(one), Object{"pdf": corrected}).OK()
	w.Owner.Get(t, w.billing(one+"/pdf")).isPDF(corrected)

	other.Owner.Get(t, other.billing(one+"/pdf")).Fails(http.StatusNotFound)
	other.Owner.Do(t, http.MethodDelete, other.adminBilling(one), nil).Fails(http.StatusNotFound)
	w.Owner.Do(t, http.MethodDelete, w.adminBilling(one), nil).OK()
	w.Owner.Get(t, w.billing(one+"/pdf")).Fails(http.StatusNotFound)
}

func TestAnAccountantsLinkOpensOneWorkspacesBooksWhileItsMakerOwnsIt(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	w, other, accountant := s.NewWorkspace(t), s.NewWorkspace(t), s.Anonymous().InBrowser()
	maker := w.NewUser(t, "owner")
	maker.Do(t, http.MethodPut, w.billing("/billing-details"), Object{"email": "no address"}).Fails(http.StatusBadRequest, "email")
	maker.Do(t, http.MethodPut, w.billing("/billing-details"), Object{"name": "<b>Survey</b>", "tax_id": "DE123"}).OK()
	_, portal := w.newPortalLink(t, maker)
	revokedID, revoked := w.newPortalLink(t, maker)

	WantWords(t, string(accountant.Get(t, portal).OK().Body), "&lt;b&gt;Survey", "DE123", "takes no payments")
	accountant.Get(t, fmt.Sprintf("%s/invoices/%d/pdf", portal, other.fileInvoice(t, nil).id())).Want(http.StatusNotFound)
	s.Anonymous().With("Authorization", "Bearer "+strings.TrimPrefix(portal, "/portal/")).Get(t, w.billing("/subscription")).Want(http.StatusUnauthorized)

	unknown := accountant.Get(t, "/portal/unknown").Want(http.StatusNotFound)
	wantDead := func(path string) {
		t.Helper()
		if got := accountant.Get(t, path).Want(http.StatusNotFound); !bytes.Equal(got.Body, unknown.Body) {
			t.Errorf("want the page of an unknown link, got %v", got)
		}
	}
	w.Owner.Do(t, http.MethodDelete, other.billing(fmt.Sprint("/portal-links/", revokedID)), nil).Fails(http.StatusNotFound)
	w.Owner.Do(t, http.MethodDelete, w.billing(fmt.Sprint("/portal-links/", revokedID)), nil).OK()
	wantDead(revoked)
	WantWords(t, string(w.Owner.Get(t, w.billing("/audit")).OK().Body), "portal-link", "Accountant")
	accountant.Get(t, portal).OK()
	w.setRole(t, w.Owner, maker, "admin").OK()
	wantDead(portal)
	w.Owner.Get(t, w.billing("/portal-links")).holds([]Object{{"label": "Accountant", "creator": maker.Name, "works": false}})
	w.Owner.Do(t, http.MethodDelete, w.adminBilling(""), nil).OK()
	wantDead(portal)
}

func TestAGuestLearnsNoTotalsOfTheWorkspace(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	w.NewProject(t, Files{"hidden": noise(1, 70)})
	p, guest := w.NewProject(t, Files{"a": noise(2, 7)}), w.NewUser(t, "guest")
	p.Grant(t, guest, "writer")
	w.changeLimits(t, Object{"storage": 100}).OK()
	refusal := guest.Push(t, p, V2, Add("b", noise(3, 30)))
	refusal.hitsLimit("data limit", Object{"storage_limit": 100, "current_usage": 7})
	if bytes.Contains(refusal.Body, []byte("77")) {
		t.Errorf("the total is in %v", refusal)
	}
	guest.Get(t, fmt.Sprintf("/v1/workspace/%d/usage", w.ID)).holds(Object{"editors": Object{"editors_count": 0, "invitations_count": 0}})
}

func TestThePlanFormSavesWhatWasTypedOrKeepsIt(t *testing.T) {
	t.Parallel()
	operator := StartServer(t, Config{}).Admin(t)
	browser := operator.InBrowser()
	form := url.Values{"name": {"Team"}, "price": {"1,234.50"}, "currency": {"usd"}, "period": {"year"}, "seats": {"10"}, "storage": {"1,5 GB"}}
	WantWords(t, string(browser.Post(t, "/admin/plans", form).Want(http.StatusBadRequest).Body), "no limit on storage", `value="1,234.50"`)
	form.Set("storage", "1.5 GB")
	browser.Post(t, "/admin/plans", form).Want(http.StatusSeeOther)
	WantWords(t, string(browser.Get(t, "/admin/plans/2").OK().Body), `value="1.5 GB"`, `value="10"`, `value="1234.50"`)
	form.Set("offered", "on")
	browser.Post(t, "/admin/plans/2", form).Want(http.StatusSeeOther)
	operator.Get(t, "/v2/admin/plans").holds([]Object{{}, {"price": "1234.50", "period": "year", "storage": 1_500_000_000, "projects": nil, "offered": true}})
	browser.Post(t, "/admin/plans/2/delete", url.Values{"confirmed": {"yes"}}).Want(http.StatusSeeOther)
	operator.Get(t, "/v2/admin/plans").holds([]Object{{"name": "Free"}})
}
