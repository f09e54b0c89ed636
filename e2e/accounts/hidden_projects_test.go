package accounts_test

import (
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"fieldgate/e2e/harness"
	"fieldgate/gateway/server/api"
	"fieldgate/rules"
)

var namesAProject = regexp.MustCompile(`:(project|binned)`)

// Each request is sent while the project is hidden, while it is in the bin, and once it is gone.
func TestAGuestCannotTellAHiddenProjectFromAMissingOne(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	guest, reader := w.NewUser(t, "guest"), w.NewUser(t, "reader")
	w.NewProject(t, harness.Files{"a.txt": []byte("a")}).Grant(t, guest, "owner")
	p := w.NewProject(t, harness.Files{"survey.gpkg": harness.Survey(t)})
	askFor(t, reader, w.Name, p.Name).OK()
	inviteToProject(t, p, "invited@example.com")

	fill := map[string]string{
		":workspace": w.Name, ":workspace_id": fmt.Sprint(w.ID), ":project": p.Name, ":project_id": p.ID, ":binned": p.ID,
		":user_id": fmt.Sprint(reader.ID), ":version": "v1",
	}
	const query = "?file=survey.gpkg&path=survey.gpkg&since=v0"
	body := harness.Object{
		"name": "other", "user": guest.Name, "role": "owner", "workspace": w.Name, "project": p.Name,
		"access":   harness.Object{"public": true},
		"projects": []string{p.FullName()}, "version": "v1", "changes": harness.Object{"added": []harness.Object{},
			"updated": []harness.Object{}, "removed": []harness.Object{}},
	}
	forms := len(api.Routes())
	look := func() (replies []string) {
		for i, route := range slices.Concat(api.Routes(), dashboardRoutes()) {
			lists := route.Method == http.MethodGet && (route.Needs == "" || route.Needs == rules.SeeWorkspace)
			byName := strings.HasSuffix(route.Path, "/by_names") || route.Needs == "" && strings.HasSuffix(route.Path, "/access-requests")
			if !lists && !byName && !namesAProject.MatchString(route.Path) {
				continue
			}
			path := pathParameter.ReplaceAllStringFunc(route.Path, func(name string) string { return fill[name] }) + query
			who, sent := guest, any(body)
			if i >= forms {
				who, sent = guest.InBrowser(), url.Values{"confirmed": {"yes"}, "workspace": {w.Name}, "project": {p.Name}}
			}
			r := who.Do(t, route.Method, path, sent)
			if namesAProject.MatchString(route.Path) && r.Status < http.StatusBadRequest {
				t.Errorf("the guest got %v", r)
			}
			r.Header.Del("Date")
			r.Header.Del("X-Request-Id")
			replies = append(replies, fmt.Sprintf("%s %s: %d %v %s", route.Method, path, r.Status, r.Header, r.WithoutNonces()))
		}
		return replies
	}

	hidden := look()
	w.Owner.Do(t, http.MethodDelete, "/v1/project/"+p.Path(), nil).OK()
	binned := look()
	w.Owner.Do(t, http.MethodDelete, "/v2/projects/"+p.ID, nil).OK()
	for i, missing := range look() {
		for _, other := range []string{hidden[i], binned[i]} {
			if other != missing {
				t.Errorf("the guest can tell\n%s\nfrom\n%s", other, missing)
			}
		}
	}
}

func TestAGuestWhoOwnsAProjectCannotTryOrTakeTheNamesOfOthers(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	guest, own, hidden := w.NewUser(t, "guest"), w.NewProject(t, nil), w.NewProject(t, nil)
	own.Grant(t, guest, "owner")
	harness.RenameProject(t, hidden, "present").OK()
	try := func(name string) string {
		return fmt.Sprintf("%s\n%s\n%s",
			guest.Do(t, http.MethodPatch, "/v2/projects/"+own.ID, harness.Object{"name": name}).
				Fails(http.StatusForbidden, "As guest").Detail,
			guest.InBrowser().Post(t, own.Page("/settings/rename"), url.Values{"name": {name}}).Want(http.StatusForbidden).WithoutNonces(),
			guest.Post(t, "/v1/project/clone/"+own.Path(), harness.Object{"project": name}).Want(http.StatusForbidden).Body)
	}
	free := try("free")
	for _, name := range []string{"present", hidden.Name} {
		if got := try(name); got != free {
			t.Errorf("the guest can tell\n%s\nfrom\n%s", got, free)
		}
	}
	w.Owner.Get(t, "/v1/project/"+hidden.Path()).WantJSON(harness.Object{"id": hidden.ID})
}
