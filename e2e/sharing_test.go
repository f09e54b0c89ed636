package e2e

import (
	"fmt"
	"net/url"
	"regexp"
	"testing"
)

func (p *Project) page(more string) string { return "/projects/" + p.Path() + more }

func (p *Project) offer(t *testing.T, by *User, to string) *Reply {
	t.Helper()
	return by.Post(t, "/v2/projects/"+p.ID+"/transfer", Object{"workspace": to})
}

func (p *Project) accessRequest(u *User) string {
	return fmt.Sprintf("/v2/projects/%s/access-requests/%d", p.ID, u.ID)
}

func (u *User) askFor(t *testing.T, workspace, project string) *Reply {
	t.Helper()
	return u.Post(t, "/v2/access-requests", Object{"workspace": workspace, "project": project})
}

var withdrawForm = regexp.MustCompile(`/invitations/([0-9a-f-]+)/withdraw`)

// inviteGuest invites a reader on the Collaborators page, and returns the invitation's id.
func (p *Project) inviteGuest(t *testing.T, to string) string {
	t.Helper()
	page := p.Workspace.Owner.InBrowser().Post(t, p.page("/collaborators/invitations"), url.Values{"to": {to}, "permission": {"reader"}}).OK()
	found := withdrawForm.FindAllSubmatch(page.Body, -1)
	if found == nil {
		t.Fatalf("no pending invitation in %v", page)
	}
	return string(found[len(found)-1][1])
}
