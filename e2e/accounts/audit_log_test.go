package accounts_test

import (
	"encoding/csv"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"fieldgate/e2e/harness"
)

// auditLog reads a log through the API, newest first, each entry as "who what [project] whom from>to".
func auditLog(t *testing.T, u *harness.User, path string) (entries []string) {
	t.Helper()
	var log struct {
		Entries []struct{ Who, What, Project, Whom, From, To string }
	}
	u.Get(t, path).OK().Into(&log)
	for _, e := range log.Entries {
		entries = append(entries, strings.Join(strings.Fields(fmt.Sprintln(e.Who, e.What, e.Project, e.Whom, e.From+">"+e.To)), " "))
	}
	return entries
}

func TestEveryChangeOfAccessIsInTheAuditLog(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w, other := s.NewWorkspace(t), s.NewWorkspace(t)
	admin, member, outsider, p := w.Owner, w.NewUser(t, "reader"), other.NewUser(t, "admin"), w.NewProject(t, nil)
	const post, patch, del = http.MethodPost, http.MethodPatch, http.MethodDelete
	names := strings.NewReplacer("$member", member.Name, "$outsider", outsider.Name, "$project", p.Name, "$team",
		w.Name, "$other", other.Name)
	team, otherTeam := fmt.Sprint("/v2/workspaces/", w.ID), fmt.Sprint("/v2/workspaces/", other.ID)
	project, server := "/v2/projects/"+p.ID, "/v2/admin"

	// logged wants entries in the log at that path, among those that it has not seen there before.
	seen, reader := map[string]int{}, map[string]*harness.User{team: admin, otherTeam: admin, server: admin}
	logged := func(at string, want ...string) {
		t.Helper()
		all := auditLog(t, reader[at], at+"/audit?per_page=100")
		fresh := all[:len(all)-seen[at]]
		seen[at] = len(all)
		for _, entry := range want {
			if entry = names.Replace(entry); !slices.Contains(fresh, entry) {
				t.Errorf("%s lacks %q; it has %q", at, entry, fresh)
			}
		}
	}
	change := func(by *harness.User, method, path string, body any, at string, want ...string) {
		t.Helper()
		by.Do(t, method, path, body).OK()
		logged(at, want...)
	}
	logged(server, "user-created admin >operator")
	logged(team, "admin workspace-created admin >owner", "admin user-created $member >", "admin member-role $member >reader",
		"admin project-created $project >private")

	membership := fmt.Sprint(team, "/members/", member.ID)
	change(admin, patch, membership, harness.Object{"workspace_role": "writer"}, team, "admin member-role $member reader>writer")
	change(admin, del, "/v1/workspace/invitation/"+w.Invite(t, admin, "new@example.org", "editor"), nil, team,
		"admin invitation-sent new@example.org >editor", "admin invitation-withdrawn new@example.org >editor")
	answerInvitation(t, outsider, w.Invite(t, admin, outsider.Name, "reader"), false).OK()
	logged(team, "$outsider invitation-declined $outsider >reader")
	answerInvitation(t, outsider, w.Invite(t, admin, outsider.Name, "reader"), true).OK()
	logged(team, "$outsider invitation-accepted $outsider >reader")
	change(outsider, post, team+"/leave", nil, team, "$outsider member-role $outsider reader>")

	change(admin, post, p.Collaborators(), harness.Object{"user": outsider.Name, "role": "editor"}, team,
		"admin project-permission $project $outsider >editor")
	change(admin, patch, p.Collaborator(outsider), harness.Object{"role": "owner"}, team,
		"admin project-permission $project $outsider editor>owner")
	change(admin, del, p.Collaborator(outsider), nil, team, "admin project-permission $project $outsider owner>")
	request := fmt.Sprint(project, "/access-requests/", outsider.ID)
	outsider.Post(t, "/v2/access-requests", harness.Object{"workspace": w.Name, "project": p.Name}).OK()
	change(admin, post, request, harness.Object{"role": "reader"}, team, "admin project-permission $project $outsider >reader")
	change(admin, del, fmt.Sprint(team, "/members/", outsider.ID), nil, team,
		"admin member-role $outsider guest>", "admin project-permission $project $outsider reader>")
	change(admin, http.MethodPut, "/v1/project/"+p.Path(), harness.Object{"access": harness.Object{"public": true}},
		team, "admin project-visibility $project private>public")
	change(admin, post, "/v1/project/clone/"+p.Path(), harness.Object{"project": "copy"}, team,
		"admin project-created copy >private")
	change(admin, del, "/v1/project/"+p.Path(), nil, team, "admin project-deleted $project >")
	change(admin, post, project+"/undelete", harness.Object{}, team, "admin project-restored $project >public")
	change(admin, post, project+"/transfer", harness.Object{"workspace": other.Name}, team,
		"admin transfer-requested $project $team>$other")
	change(outsider, post, otherTeam+"/transfers/"+p.ID, harness.Object{}, team,
		"$outsider transfer-accepted $project admin $team>$other")
	logged(otherTeam, "$outsider transfer-accepted $project admin $team>$other")
	change(admin, del, project, nil, otherTeam, "admin project-purged $project >")

	var link struct{ ID any }
	admin.Post(t, team+"/portal-links", harness.Object{"label": "accountant"}).OK().Into(&link)
	change(admin, del, fmt.Sprint(team, "/portal-links/", link.ID), nil, team, "admin portal-link accountant >invoices",
		"admin portal-link accountant invoices>")

	account := fmt.Sprint("/v2/admin/users/", member.ID)
	change(admin, patch, account, harness.Object{"operator": true}, server, "admin user-changed $member user>operator")
	change(admin, post, account+"/reset-link", harness.Object{}, server, "admin reset-link $member >")
	change(admin, patch, account, harness.Object{"disabled": true}, server, "admin user-changed $member operator>disabled operator")
	change(admin, del, account, nil, server, "admin user-deleted $member disabled operator>")
	logged(team, "admin user-deleted $member writer>")

	heir := w.NewUser(t, "guest")
	names = strings.NewReplacer("$heir", heir.Name, "$other", other.Name)
	acceptLink(t, heir, w.InviteByLink(t, "link@example.org", "writer").Token()).OK()
	logged(team, "admin invitation-sent link@example.org >writer", "$heir invitation-accepted link@example.org >writer",
		"admin member-role $heir guest>writer")
	s.JoinByLink(t, w.InviteByLink(t, "joiner@example.org", "editor").Token(), "joiner").OK()
	logged(team, "joiner invitation-accepted joiner@example.org >editor", "admin member-role joiner >editor")
	logged(server, "joiner user-created joiner >user")
	reader[team] = heir // only an owner reads all of it
	change(admin, post, fmt.Sprint(team, "/members/", heir.ID, "/hand-over"), harness.Object{}, team,
		"admin member-role $heir writer>owner", "admin member-role admin owner>admin")
	change(admin, post, fmt.Sprint("/v2/admin/workspaces/", w.ID, "/members"),
		harness.Object{"user": "admin", "role": "owner"}, team,
		"admin role-by-operator admin admin>owner")

	// The entries outlive their project, their user and at last their workspace.
	change(admin, del, fmt.Sprint("/v2/admin/workspaces/", other.ID), nil, server, "admin workspace-deleted $other>")
	harness.WantWords(t, strings.Join(auditLog(t, admin, server+"/audit?project_id="+p.ID), "\n"), "transfer-accepted",
		"project-purged")
}

func TestAccessThatEndsWithSomethingElseIsInTheAuditLog(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w, other := s.NewWorkspace(t), s.NewWorkspace(t)
	removed, deleted, outsider := w.NewUser(t, "guest"), w.NewUser(t, "admin"), other.NewUser(t, "reader")
	moved, stays := w.NewProject(t, nil), w.NewProject(t, nil)
	stays.Grant(t, deleted, "writer")
	w.InviteByLink(t, removed.Name, "writer")
	w.InviteByLink(t, outsider.Name, "editor")
	w.Invite(t, deleted, "friend@example.org", "reader")
	inviteGuest(t, w.Owner, "one@example.org", "reader", moved).OK()
	inviteGuest(t, w.Owner, "both@example.org", "editor", moved, stays).OK()

	w.Owner.Do(t, http.MethodDelete, w.Member(removed), nil).OK()
	for _, u := range []*harness.User{deleted, outsider} {
		w.Owner.Do(t, http.MethodDelete, fmt.Sprint("/v2/admin/users/", u.ID), nil).OK()
	}
	moved.Offer(t, w.Owner, other.Name).OK()
	other.Accept(t, moved, "").OK()
	harness.WantAudited(t, w.Owner, fmt.Sprint("/v2/workspaces/", w.ID, "/audit"),
		"admin invitation-ended "+removed.Name+" >writer",
		"admin project-permission "+deleted.Name+" writer>",
		"admin invitation-ended friend@example.org >reader",
		"admin invitation-ended "+outsider.Name+" >editor",
		"admin invitation-ended one@example.org >guest (reader of "+moved.Name+")",
		"admin invitation-ended both@example.org >guest (editor of "+moved.Name+")")
}

func TestOnlyOwnersReadOfBillingInTheAuditLog(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	admin, api, page := w.NewUser(t, "admin"), fmt.Sprint("/v2/workspaces/", w.ID), "/workspaces/"+w.Name+"/audit"
	look := func(u *harness.User) string {
		return fmt.Sprintf("%s\n%s\n%s", u.Get(t, api+"/audit?per_page=3").OK().Body,
			u.InBrowser().Get(t, page).OK().WithoutNonces(), u.InBrowser().Get(t, page+".csv").OK().Body)
	}
	before := look(admin)

	var plan struct{ ID int }
	w.Owner.Post(t, "/v2/admin/plans", harness.Object{"name": "Platinum", "price": "9", "currency": "EUR", "period": "month"}).OK().Into(&plan)
	w.Owner.Do(t, http.MethodPatch, fmt.Sprint("/v2/admin/workspaces/", w.ID, "/subscription"),
		harness.Object{"plan_id": plan.ID}).OK()
	w.Owner.Do(t, http.MethodPatch, fmt.Sprint("/v2/admin/workspaces/", w.ID, "/limits"), harness.Object{"projects": 77}).OK()
	w.Owner.Post(t, api+"/portal-links", harness.Object{"label": "Bookkeeper"}).OK()
	harness.WantWords(t, look(w.Owner), "Platinum", "projects 77", "Bookkeeper")
	if after := look(admin); after != before {
		t.Errorf("an admin reads\n%s\nin place of\n%s", after, before)
	}
}

func TestTheAuditLogIsFilteredPagedAndExported(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w, other := s.NewWorkspace(t), s.NewWorkspace(t)
	member, p := w.NewUser(t, "reader"), w.NewProject(t, nil)
	w.NewProject(t, nil).Grant(t, member, "writer")
	p.Grant(t, member, "editor")
	other.Invite(t, other.Owner, "elsewhere@example.org", "reader")
	w.Invite(t, w.Owner, "=1+1@example.org", "reader")
	api, page := fmt.Sprint("/v2/workspaces/", w.ID, "/audit"), "/workspaces/"+w.Name+"/audit"

	all := auditLog(t, w.Owner, api)
	if got := auditLog(t, w.Owner, api+"?per_page=2&page=2"); !slices.Equal(got, all[2:4]) {
		t.Errorf("the second page is %q of %q", got, all)
	}
	granted := fmt.Sprint("admin project-permission ", p.Name, " ", member.Name, " >editor")
	if got := auditLog(t, w.Owner, api+"?project_id="+p.ID+"&person="+strings.ToUpper(member.Name)); !slices.Equal(got, []string{granted}) {
		t.Errorf("got %q, want %q", got, granted)
	}
	if got := slices.Concat(auditLog(t, w.Owner, api+"?person=elsewhere@example.org"), auditLog(t, w.Owner, "/v2/admin/audit?person=elsewhere@example.org")); got != nil {
		t.Errorf("another workspace's entry shows: %q", got)
	}

	b := s.NewBrowser(t).SignIn(w.Owner)
	b.Open(page)
	exported := func() [][]string {
		return harness.Must(csv.NewReader(strings.NewReader(string(b.Download("Export as CSV").OK().Body))).ReadAll())(t)
	}
	if rows := exported(); len(rows) != len(all)+1 || rows[1][3] != "'=1+1@example.org" {
		t.Errorf("the export is %q", rows)
	}
	b.Fill("Person", member.Name)
	b.Select("Project", p.Name)
	b.Click("Filter")
	b.WantText("1 change of access", "Permission given", "to editor")
	if rows := exported(); len(rows) != 2 {
		t.Errorf("the filtered export is %q", rows)
	}
}
