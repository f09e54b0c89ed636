package harness

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
)

// WantListed wants the project list for a query to have that total, and these names on its page.
func WantListed(t *testing.T, u *User, query string, count int, names string) {
	t.Helper()
	var page struct {
		Count    int
		Projects []Info
	}
	u.Get(t, "/v1/project/paginated?"+query).OK().Into(&page)
	var got []string
	for _, p := range page.Projects {
		got = append(got, p.Name)
	}
	if page.Count != count || strings.Join(got, " ") != names || page.Projects == nil {
		t.Errorf("%s: got %q of %d, want %q of %d", query, got, page.Count, names, count)
	}
}

// RenameProject has the workspace's owner rename a project.
func RenameProject(t *testing.T, p *Project, name string) *Reply {
	t.Helper()
	return p.Workspace.Owner.Do(t, http.MethodPatch, "/v2/projects/"+p.ID, Object{"name": name})
}

// RestoreRoute returns the route that restores a version.
func RestoreRoute(p *Project) string { return "/v2/projects/" + p.ID + "/restore" }

// RemoveDuplicatesRoute returns the route that removes duplicated features.
func RemoveDuplicatesRoute(p *Project) string { return "/v2/projects/" + p.ID + "/remove-duplicates" }

// Offer asks to transfer the project to another workspace.
func (p *Project) Offer(t *testing.T, by *User, to string) *Reply {
	t.Helper()
	return by.Post(t, "/v2/projects/"+p.ID+"/transfer", Object{"workspace": to})
}

// Offers returns the route of the transfers that are offered to the workspace.
func (w *Workspace) Offers() string { return fmt.Sprintf("/v2/workspaces/%d/transfers", w.ID) }

// Accept has the owner take an offered project under that name.
func (w *Workspace) Accept(t *testing.T, p *Project, name string) *Reply {
	t.Helper()
	return w.Owner.Post(t, w.Offers()+"/"+p.ID, Object{"name": name})
}
