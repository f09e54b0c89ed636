package accounts_test

import (
	"bytes"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"fieldgate/e2e/harness"
)

func init() {
	for _, route := range []string{"PATCH /v2/workspaces/:workspace_id/subscription", "POST /workspaces/:workspace/subscription/plan"} {
		preparations[route] = func(x *routeCheck) {
			if x.form.Set("plan_id", "1"); x.route.Method == http.MethodPatch {
				x.body = harness.Object{"plan_id": 1}
			}
		}
	}
	preparations["PUT /v2/workspaces/:workspace_id/billing-details"] = (*routeCheck).withNewName
	for _, route := range []string{"POST /v2/workspaces/:workspace_id/portal-links", "POST /workspaces/:workspace/subscription/links"} {
		preparations[route] = func(x *routeCheck) { x.send("label", "Accountant") }
	}
	for _, route := range []string{
		"GET /v2/workspaces/:workspace_id/invoices/:invoice_id/pdf", "DELETE /v2/workspaces/:workspace_id/portal-links/:link_id",
		"GET /workspaces/:workspace/subscription/invoices/:invoice_id/pdf",
		"POST /workspaces/:workspace/subscription/links/:link_id/revoke",
		"GET /portal/:token", "GET /portal/:token/invoices/:invoice_id/pdf",
	} {
		preparations[route] = func(x *routeCheck) {
			id, path := x.workspace.NewPortalLink(x.t, x.workspace.Owner)
			x.params[":link_id"], x.params[":token"] = fmt.Sprint(id), strings.TrimPrefix(path, "/portal/")
			x.params[":invoice_id"] = fmt.Sprint(x.workspace.FileInvoice(x.t, nil).ID())
		}
	}
}

func TestAPlansLimitsApplyBeneathTheOperatorsOverrides(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	subscription := w.Route("/subscription")
	w.Owner.Get(t, subscription).WantJSON(harness.Object{"plan": harness.Object{"name": "Free", "price": "0.00", "seats": nil, "storage": nil, "projects": nil}})
	small := w.Owner.Post(t, "/v2/admin/plans", harness.Object{
		"name": "Small", "price": "9,9", "currency": "EUR", "seats": 1, "storage": 100, "projects": 1, "offered": true,
	}).ID()
	w.Owner.Do(t, http.MethodPatch, subscription, harness.Object{"plan_id": small}).
		WantJSON(harness.Object{"plan": harness.Object{"price": "9.90"}})
	w.Owner.Get(t, fmt.Sprintf("/v1/workspace/%d/service", w.ID)).
		WantJSON(harness.Object{"plan": harness.Object{"alias": "Small", "storage": 100}})

	p := w.NewProject(t, nil)
	w.Owner.Post(t, "/v1/project/"+w.Name, harness.Object{"name": "more"}).HitsLimit("projects", harness.Object{"projects_quota": 1})
	w.Owner.Push(t, p, harness.V2, harness.Add("a", harness.Noise(1, 101))).
		HitsLimit("data limit", harness.Object{"storage_limit": 100})
	w.Owner.Post(t, w.Invitations(), harness.Object{"email": "new@example.com", "role": "editor"}).
		HitsLimit("editors", harness.Object{"editors_quota": 1})

	w.ChangeLimits(t, harness.Object{"projects": 5}).WantJSON(harness.Object{"projects": 5, "storage": nil})
	w.Owner.Do(t, http.MethodPatch, fmt.Sprint("/v2/admin/plans/", small), harness.Object{"storage": 200, "seats": nil}).OK()
	w.Owner.Get(t, subscription).WantJSON(harness.Object{"limits": harness.Object{"projects": 5, "storage": 200, "seats": nil}})
	w.ChangeLimits(t, harness.Object{"projects": nil}).OK()
	w.Owner.Get(t, subscription).WantJSON(harness.Object{"limits": harness.Object{"projects": 1}, "usage": harness.Object{"projects": 1, "seats": 1}})
}

func TestOwnersChooseOnlyOfferedPlansThatFit(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	w.NewProject(t, nil)
	hidden := w.Owner.Post(t, "/v2/admin/plans", harness.Object{"name": "Hidden", "price": "0"}).ID()
	tiny := w.Owner.Post(t, "/v2/admin/plans", harness.Object{"name": "Tiny", "price": "0", "projects": 0, "offered": true}).ID()
	choose := func(path string, plan int) *harness.Reply {
		return w.Owner.Do(t, http.MethodPatch, path, harness.Object{"plan_id": plan})
	}

	w.Owner.Get(t, w.Route("/subscription")).WantJSON(harness.Object{"offers": []harness.Object{{"name": "Free", "fits": true}, {"name": "Tiny", "fits": false}}})
	choose(w.Route("/subscription"), hidden).Fails(http.StatusUnprocessableEntity, "not on offer")
	choose(w.Route("/subscription"), tiny).Fails(http.StatusUnprocessableEntity, "uses 1 project", "may have 0 projects")
	choose(w.AdminRoute("/subscription"), tiny).WantJSON(harness.Object{"plan": harness.Object{"name": "Tiny"}, "fits": false})
	harness.WantWords(t, string(w.Owner.Get(t, w.Route("/audit")).OK().Body), `"plan"`, "Tiny")
}

func TestANewDefaultPlanIsForNewWorkspacesAndAPlanInUseStays(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	old := s.NewWorkspace(t)
	operator := old.Owner
	operator.Do(t, http.MethodPatch, "/v2/admin/plans/1", harness.Object{"default": false}).
		Fails(http.StatusUnprocessableEntity, "another plan the default")
	operator.Post(t, "/v2/admin/plans", harness.Object{"name": "FREE", "price": "0"}).Fails(http.StatusConflict, "already exists")
	operator.Post(t, "/v2/admin/plans", harness.Object{"name": "Trial", "price": "0", "seats": -1}).
		Fails(http.StatusBadRequest, "negative")
	trial := operator.Post(t, "/v2/admin/plans", harness.Object{"name": "Trial", "price": "0", "default": true}).ID()
	operator.Do(t, http.MethodDelete, fmt.Sprint("/v2/admin/plans/", trial), nil).Fails(http.StatusUnprocessableEntity, "default")

	operator.Get(t, old.Route("/subscription")).WantJSON(harness.Object{"plan": harness.Object{"name": "Free"}})
	operator.Get(t, s.NewWorkspace(t).Route("/subscription")).WantJSON(harness.Object{"plan": harness.Object{"name": "Trial"}})
	operator.Do(t, http.MethodDelete, "/v2/admin/plans/1", nil).Fails(http.StatusUnprocessableEntity, "in use", old.Name)
	operator.Do(t, http.MethodPatch, old.AdminRoute("/subscription"), harness.Object{"plan_id": trial}).OK()
	operator.Do(t, http.MethodDelete, "/v2/admin/plans/1", nil).OK()
	operator.Get(t, "/v2/admin/plans").WantJSON([]harness.Object{{"name": "Trial", "workspace_count": 2}})
}

func TestAnInvoiceIsFiledCorrectedAndWithdrawn(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w, other := s.NewWorkspace(t), s.NewWorkspace(t)
	one := fmt.Sprint("/invoices/", w.FileInvoice(t, harness.Object{"number": "A/1"}).ID())
	w.FileInvoice(t, harness.Object{"number": "a/1"}).Fails(http.StatusConflict, "already has")
	for cause, changes := range map[string]harness.Object{
		"not a PDF": {"pdf": []byte("<html>")}, "cut short": {"pdf": harness.InvoicePDF[:30]}, "PDF is missing": {"pdf": nil},
		"thousands or decimals": {"amount": "1,234"}, "cannot be a number": {"amount": 12.5}, "currency": {"currency": ""},
		"not a day": {"date": "2026-02-30"}, "number is missing": {"number": " "},
	} {
		w.FileInvoice(t, changes).Fails(http.StatusBadRequest, cause)
	}
	w.FileInvoice(t, harness.Object{"pdf": slices.Concat(harness.InvoicePDF, make([]byte, 10_000_000))}).
		Fails(http.StatusRequestEntityTooLarge, "10 MB")

	w.Owner.Do(t, http.MethodPatch, w.AdminRoute(one), harness.Object{"paid": true}).OK()
	w.Owner.Get(t, w.Route("/invoices")).WantJSON([]harness.Object{{"number": "A/1", "date": "2026-04-30", "amount": "1234.50", "currency": "EUR", "paid": true}})
	w.Owner.Get(t, w.Route(one+"/pdf")).WantInvoicePDF(harness.InvoicePDF)
	corrected := slices.Concat(harness.InvoicePDF, harness.InvoicePDF)
	w.Owner.Do(t, http.MethodPatch, w.AdminRoute(one), harness.Object{"pdf": corrected}).OK()
	w.Owner.Get(t, w.Route(one+"/pdf")).WantInvoicePDF(corrected)

	other.Owner.Get(t, other.Route(one+"/pdf")).Fails(http.StatusNotFound)
	other.Owner.Do(t, http.MethodDelete, other.AdminRoute(one), nil).Fails(http.StatusNotFound)
	w.Owner.Do(t, http.MethodDelete, w.AdminRoute(one), nil).OK()
	w.Owner.Get(t, w.Route(one+"/pdf")).Fails(http.StatusNotFound)
}

func TestAnAccountantsLinkOpensOneWorkspacesBooksWhileItsMakerOwnsIt(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w, other, accountant := s.NewWorkspace(t), s.NewWorkspace(t), s.Anonymous().InBrowser()
	maker := w.NewUser(t, "owner")
	maker.Do(t, http.MethodPut, w.Route("/billing-details"), harness.Object{"email": "no address"}).
		Fails(http.StatusBadRequest, "email")
	maker.Do(t, http.MethodPut, w.Route("/billing-details"), harness.Object{"name": "<b>Survey</b>", "tax_id": "DE123"}).OK()
	_, portal := w.NewPortalLink(t, maker)
	revokedID, revoked := w.NewPortalLink(t, maker)

	harness.WantWords(t, string(accountant.Get(t, portal).OK().Body), "&lt;b&gt;Survey", "DE123", "takes no payments")
	accountant.Get(t, fmt.Sprintf("%s/invoices/%d/pdf", portal, other.FileInvoice(t, nil).ID())).Want(http.StatusNotFound)
	s.Anonymous().With("Authorization", "Bearer "+strings.TrimPrefix(portal, "/portal/")).
		Get(t, w.Route("/subscription")).Want(http.StatusUnauthorized)

	unknown := accountant.Get(t, "/portal/unknown").Want(http.StatusNotFound)
	wantDead := func(path string) {
		t.Helper()
		if got := accountant.Get(t, path).Want(http.StatusNotFound); !bytes.Equal(got.Body, unknown.Body) {
			t.Errorf("want the page of an unknown link, got %v", got)
		}
	}
	w.Owner.Do(t, http.MethodDelete, other.Route(fmt.Sprint("/portal-links/", revokedID)), nil).Fails(http.StatusNotFound)
	w.Owner.Do(t, http.MethodDelete, w.Route(fmt.Sprint("/portal-links/", revokedID)), nil).OK()
	wantDead(revoked)
	harness.WantWords(t, string(w.Owner.Get(t, w.Route("/audit")).OK().Body), "portal-link", "Accountant")
	accountant.Get(t, portal).OK()
	w.SetRole(t, w.Owner, maker, "admin").OK()
	wantDead(portal)
	w.Owner.Get(t, w.Route("/portal-links")).
		WantJSON([]harness.Object{{"label": "Accountant", "creator": maker.Name, "works": false}})
	w.Owner.Do(t, http.MethodDelete, w.AdminRoute(""), nil).OK()
	wantDead(portal)
}

func TestAGuestLearnsNoTotalsOfTheWorkspace(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	w.NewProject(t, harness.Files{"hidden": harness.Noise(1, 70)})
	p, guest := w.NewProject(t, harness.Files{"a": harness.Noise(2, 7)}), w.NewUser(t, "guest")
	p.Grant(t, guest, "writer")
	w.ChangeLimits(t, harness.Object{"storage": 100}).OK()
	refusal := guest.Push(t, p, harness.V2, harness.Add("b", harness.Noise(3, 30)))
	refusal.HitsLimit("data limit", harness.Object{"storage_limit": 100, "current_usage": 7})
	if bytes.Contains(refusal.Body, []byte("77")) {
		t.Errorf("the total is in %v", refusal)
	}
	guest.Get(t, fmt.Sprintf("/v1/workspace/%d/usage", w.ID)).
		WantJSON(harness.Object{"editors": harness.Object{"editors_count": 0, "invitations_count": 0}})
}

func TestThePlanFormSavesWhatWasTypedOrKeepsIt(t *testing.T) {
	t.Parallel()
	operator := harness.StartServer(t, harness.Config{}).Admin(t)
	browser := operator.InBrowser()
	form := url.Values{"name": {"Team"}, "price": {"1,234.50"}, "currency": {"usd"}, "period": {"year"},
		"seats": {"10"}, "storage": {"1,5 GB"}}
	harness.WantWords(t, string(browser.Post(t, "/admin/plans", form).Want(http.StatusBadRequest).Body),
		"no limit on storage", `value="1,234.50"`)
	form.Set("storage", "1.5 GB")
	browser.Post(t, "/admin/plans", form).Want(http.StatusSeeOther)
	harness.WantWords(t, string(browser.Get(t, "/admin/plans/2").OK().Body), `value="1.5 GB"`, `value="10"`, `value="1234.50"`)
	form.Set("offered", "on")
	browser.Post(t, "/admin/plans/2", form).Want(http.StatusSeeOther)
	operator.Get(t, "/v2/admin/plans").WantJSON([]harness.Object{{}, {"price": "1234.50", "period": "year", "storage": 1_500_000_000, "projects": nil, "offered": true}})
	browser.Post(t, "/admin/plans/2/delete", url.Values{"confirmed": {"yes"}}).Want(http.StatusSeeOther)
	operator.Get(t, "/v2/admin/plans").WantJSON([]harness.Object{{"name": "Free"}})
}
