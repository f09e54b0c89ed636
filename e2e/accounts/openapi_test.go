package accounts_test

import (
	"mime"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"fieldgate/e2e/harness"
	"fieldgate/gateway/server/api"
	"fieldgate/gateway/server/httpx"
	"fieldgate/rules"
)

var openAPI = sync.OnceValues(func() (*openapi3.T, error) {
	return openapi3.NewLoader().LoadFromFile("../../docs/openapi.yaml")
})

// operations returns what the document describes, by operationName.
func operations(t *testing.T) map[string]*openapi3.Operation {
	t.Helper()
	described := map[string]*openapi3.Operation{}
	for path, item := range harness.Must(openAPI())(t).Paths.Map() {
		for method, operation := range item.Operations() {
			described[method+" "+path] = operation
		}
	}
	return described
}

var pathParameter = regexp.MustCompile(`:(\w+)`)

func operationName(route api.Route) string {
	return route.Method + " " + pathParameter.ReplaceAllString(route.Path, "{$1}")
}

func TestTheOpenAPIDocumentIsValidAndHasEveryRouteWithItsPermission(t *testing.T) {
	if err := harness.Must(openAPI())(t).Validate(t.Context()); err != nil {
		t.Fatal(err)
	}
	audiences := map[httpx.Who]string{httpx.Everyone: "everyone", httpx.Visitors: "visitors", httpx.Users: "users",
		httpx.Operators: "operators"}
	described := operations(t)
	for _, route := range api.Routes() {
		name := operationName(route)
		operation, found := described[name]
		if !found {
			t.Errorf("%s is missing from docs/openapi.yaml", name)
			continue
		}
		delete(described, name)
		who, _ := operation.Extensions["x-who"].(string)
		needs, _ := operation.Extensions["x-needs"].(string)
		if who != audiences[route.Who] || rules.Action(needs) != route.Needs {
			t.Errorf("%s has x-who %q and x-needs %q, want %q and %q", name, who, needs, audiences[route.Who], route.Needs)
		}
	}
	for name := range described {
		t.Errorf("docs/openapi.yaml has %s, which is no route", name)
	}
}

// wantDocumented wants a route's reply to have a status, a type and a body that the document gives it.
func wantDocumented(t *testing.T, route api.Route, r *harness.Reply) {
	t.Helper()
	operation := operations(t)[operationName(route)]
	if operation == nil {
		return // the test above says so, once
	}
	response := operation.Responses.Status(r.Status)
	if response == nil && !r.Succeeded() {
		response = operation.Responses.Default()
	}
	if response == nil {
		t.Errorf("docs/openapi.yaml lacks the status of %v", r)
		return
	}
	if len(r.Body) == 0 && len(response.Value.Content) == 0 {
		return
	}
	mediaType, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	content := response.Value.Content.Get(mediaType)
	if content == nil {
		t.Errorf("docs/openapi.yaml lacks the type %q of %v", mediaType, r)
	} else if strings.HasSuffix(mediaType, "json") {
		var body any
		r.Into(&body)
		if err := content.Schema.Value.VisitJSON(body); err != nil {
			t.Errorf("docs/openapi.yaml disagrees with %v:\n%.300v", r, err)
		}
	}
}

// The checks of every role never get a reply from these routes.
func TestTheOperatorsRepliesAreAsDocumented(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	w.Owner.Post(t, "/v2/diagnostic-logs?app=test", []byte("a log")).OK()
	ids := strings.NewReplacer(":workspace_id", strconv.Itoa(w.ID), ":user_id", strconv.Itoa(w.NewUser(t, "reader").ID),
		":log_id", "1",
		":plan_id", "2", ":invoice_id", "1")
	bodies := map[string]any{
		"POST /v2/admin/plans":                                            harness.Object{"name": "Team", "price": "0"},
		"PATCH /v2/admin/plans/{plan_id}":                                 harness.Object{"seats": 5},
		"PATCH /v2/admin/workspaces/{workspace_id}/subscription":          harness.Object{"plan_id": 1},
		"POST /v2/admin/workspaces/{workspace_id}/invoices":               harness.NewInvoice(nil),
		"PATCH /v2/admin/workspaces/{workspace_id}/invoices/{invoice_id}": harness.Object{"paid": true},
		"POST /v2/admin/users": harness.Object{"email": "new@example.com",
			"password": harness.Password},
		"PATCH /v2/admin/users/{user_id}":                  harness.Object{"operator": true},
		"POST /v2/admin/users/{user_id}/reset-link":        harness.Object{},
		"POST /v2/admin/workspaces/{workspace_id}/members": harness.Object{"user": "new", "role": "reader"},
		"POST /v2/admin/workspaces":                        harness.Object{"name": "new-team", "owner": w.Owner.Name},
		"PATCH /v2/admin/workspaces/{workspace_id}/limits": harness.Object{"projects": 3},
	}
	for _, deletes := range []bool{false, true} { // last, since the others need what they delete
		for _, route := range api.Routes() {
			if route.Who == httpx.Operators && (route.Method == http.MethodDelete) == deletes {
				wantDocumented(t, route, w.Owner.Do(t, route.Method, ids.Replace(route.Path), bodies[operationName(route)]).OK())
			}
		}
	}
}
