package dashboard_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"html"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"fieldgate/e2e/harness"
	"fieldgate/e2e/testenv"
)

var (
	pageLink  = regexp.MustCompile(`<a [^>]*href="(/[^"#]*)`)
	anyNumber = regexp.MustCompile(`\d+`)
)

func TestEveryFormOfEveryPageHasATokenAndAPageToReturnTo(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{Args: []string{"--self-registration"}})
	w := s.NewWorkspace(t)
	p := w.NewProject(t, harness.Files{"a.txt": []byte("a")})
	p.Grant(t, w.NewUser(t, "guest"), "editor")
	w.FileInvoice(t, nil).OK()
	w.Owner.Do(t, http.MethodPut, p.RulesRoute(), harness.Object{"source": harness.RulesForbidding("b"), "base": 0}).OK()
	p.TryAdding(t, "b").Refused()

	var count int
	walk := func(u *harness.User, next ...string) {
		seen := map[string]bool{}
		for ; len(next) > 0; next = next[1:] {
			kind := anyNumber.ReplaceAllString(next[0], "")
			if seen[kind] {
				continue
			}
			seen[kind] = true
			page := u.Get(t, next[0])
			for _, link := range pageLink.FindAllSubmatch(page.Body, -1) {
				next = append(next, html.UnescapeString(string(link[1])))
			}
			for _, form := range page.Forms() {
				count++
				if form.Fields.Get("_form") == "" {
					t.Errorf("on %s, the form for %s has no token", next[0], form.Target)
				}
				if got := u.Get(t, form.Target); got.Status >= http.StatusBadRequest {
					t.Errorf("opening a form's address again gives %d: %s", got.Status, form.Target)
				}
			}
		}
	}
	walk(w.Owner.InBrowser(), "/workspaces")
	walk(s.Anonymous().InBrowser(), "/login", "/invitations/"+w.InviteByLink(t, "new@example.com", "editor").Token())
	if count < 50 {
		t.Errorf("the walk found only %d forms", count)
	}
}

func TestAFormActsOnlyOnWhatItsUserSaw(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	owner, member, home := w.Owner.InBrowser(), w.NewUser(t, "editor"), "/workspaces/"+w.Name
	patch := func(t *testing.T, path string, body harness.Object) { w.Owner.Do(t, http.MethodPatch, path, body).OK() }
	newPlan := func(t *testing.T) string {
		plan := harness.Object{"name": harness.Unique("Plan"), "price": "49.50", "currency": "EUR", "period": "month", "offered": true}
		return fmt.Sprint(w.Owner.Post(t, "/v2/admin/plans", plan).ID())
	}

	t.Run("a project whose name another has taken", func(t *testing.T) {
		first, second := w.NewProject(t, nil), w.NewProject(t, nil)
		settings := owner.Get(t, first.Page("/settings"))
		publish := settings.Form("/public").With("public", "yes").Send(t, owner).Form("/public").With("confirmed", "yes")
		remove := settings.Form("/delete").Send(t, owner).Form("/delete").With("confirmed", "yes")
		upload := owner.Get(t, first.Page("")).Form("/upload")
		harness.RenameProject(t, first, "renamed").OK()
		harness.RenameProject(t, second, first.Name).OK()
		for _, reply := range []*harness.Reply{
			publish.Send(t, owner), remove.Send(t, owner), settings.Form("/rename").With("name", "third").Send(t, owner),
			upload.SendFile(t, owner, "files", "a.txt", []byte("a")),
		} {
			harness.WantWords(t, string(reply.Want(http.StatusConflict).Body), "belongs to another project")
		}
		w.Owner.Get(t, "/v1/project/"+first.Path()).
			WantJSON(harness.Object{"id": second.ID, "disk_usage": 0, "access": harness.Object{"public": false}})
	})

	t.Run("a plan's price and limits", func(t *testing.T) {
		plan := newPlan(t)
		question := owner.Get(t, home+"/subscription").Form("/plan").With("plan_id", plan).Send(t, owner)
		for words, change := range map[string]harness.Object{"499.00": {"price": "499"}, "Projects: 77": {"projects": 77}} {
			patch(t, "/v2/admin/plans/"+plan, change)
			question = question.Form("/plan").With("confirmed", "yes").Send(t, owner).Want(http.StatusConflict)
			harness.WantWords(t, string(question.Body), "nothing was done", words)
		}
		harness.WantWords(t, string(owner.Get(t, home+"/subscription").Body), `name="plan_id" value="`+plan+`"`) // still to be chosen
		question.Form("/plan").With("confirmed", "yes").Send(t, owner).Want(http.StatusSeeOther)
	})

	p, plan, admin := w.NewProject(t, nil), newPlan(t), fmt.Sprint("/admin/workspaces/", w.ID)
	guest := w.NewUser(t, "guest")
	p.Grant(t, guest, "writer")
	invoice := fmt.Sprint("/invoices/", w.FileInvoice(t, nil).ID())
	p.Offer(t, w.Owner, "elsewhere").OK()
	for _, c := range []struct {
		name, page, form string
		typed            []string
		meanwhile        func(*testing.T)
	}{
		{"a role", home + "/members", fmt.Sprint(member.ID, "/role"), []string{"role", "admin"},
			func(t *testing.T) { w.SetRole(t, w.Owner, member, "reader").OK() }},
		{"a permission", p.Page("/collaborators"), fmt.Sprint("/", guest.ID), []string{"role", "owner"},
			func(t *testing.T) { patch(t, p.Collaborator(guest), harness.Object{"role": "editor"}) }},
		{"billing details", home + "/subscription", "/details", []string{"name", "Typed Ltd"},
			func(t *testing.T) {
				w.Owner.Do(t, http.MethodPut, w.Route("/billing-details"), harness.Object{"name": "Other"}).OK()
			}},
		{"limits", admin, "/limits", []string{"storage", "none", "projects", "50", "editors", "none"},
			func(t *testing.T) { patch(t, w.AdminRoute("/limits"), harness.Object{"editors": 9}) }},
		{"a plan", "/admin/plans/" + plan, "/" + plan, []string{"name", "Typed", "price", "1", "currency", "EUR", "period", "month"},
			func(t *testing.T) { patch(t, "/v2/admin/plans/"+plan, harness.Object{"price": "60"}) }},
		{"the operator's choice of a plan", admin + "/billing", "/plan", []string{"plan_id", plan},
			func(t *testing.T) { patch(t, "/v2/admin/plans/"+plan, harness.Object{"price": "70"}) }},
		{"an invoice", admin + "/billing" + invoice, "/withdraw", []string{"confirmed", "yes"},
			func(t *testing.T) { patch(t, w.AdminRoute(invoice), harness.Object{"paid": true}) }},
		{"a transfer", p.Page("/settings"), "/withdraw", nil, func(t *testing.T) {
			owner.Post(t, p.Page("/settings/transfer/withdraw"), url.Values{}).Want(http.StatusSeeOther)
			p.Offer(t, w.Owner, "another").OK()
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			form := owner.Get(t, c.page).Form(c.form).With(c.typed...)
			c.meanwhile(t)
			harness.WantWords(t, string(form.Send(t, owner).Want(http.StatusConflict).Body), "someone has changed this")
			if again := owner.Get(t, c.page).Form(c.form).With(c.typed...).Send(t, owner); again.Status >= http.StatusBadRequest {
				t.Errorf("after another look: %v", again)
			}
		})
	}

	t.Run("the account that is signed in", func(t *testing.T) {
		change := owner.Get(t, "/account").Form("/password").With("old_password", harness.Password, "password", "another-password")
		harness.WantWords(t, string(change.Send(t, member.InBrowser()).Want(http.StatusConflict).Body), "another account")
	})
}

func TestAFormThatIsSentTwiceRunsOnceAcrossReplicas(t *testing.T) {
	t.Parallel()
	config := harness.OnS3(testenv.StartMinIO(t)).WithDatabase(testenv.StartPostgres(t).NewDatabase(t))
	s, replica := harness.StartServer(t, config), harness.StartServer(t, config)
	w := s.NewWorkspace(t)
	owner, home := w.Owner.InBrowser(), "/workspaces/"+w.Name
	twice := func(u *harness.User, send func(*harness.User) *harness.Reply) *harness.Reply {
		t.Helper()
		there := *u
		there.URL = replica.URL
		replies := make([]*harness.Reply, 3)
		harness.AtOnce(t, 2, func(i int) { replies[i] = send([]*harness.User{u, &there}[i]) })
		replies[2] = send(u)
		result := func(r *harness.Reply) string {
			return fmt.Sprint(r.Status, r.Header["Location"], r.Header["Set-Cookie"], string(r.Body))
		}
		for _, reply := range replies {
			if reply.Status >= http.StatusBadRequest || result(reply) != result(replies[0]) {
				t.Fatalf("one send got %s\nand another %s", result(replies[0]), result(reply))
			}
		}
		return replies[0]
	}
	send := func(u *harness.User, form harness.Form) *harness.Reply {
		t.Helper()
		return twice(u, func(u *harness.User) *harness.Reply { return form.Send(t, u) })
	}

	link := owner.Get(t, home+"/subscription").Form("/links")
	first := send(owner, link.With("label", "Accountant")).ShownToken()
	if link.With("label", "Auditor").Send(t, owner).ShownToken() == first {
		t.Error("another label got the same link")
	}
	w.Owner.Get(t, w.Route("/portal-links")).WantJSON([]harness.Object{{}, {}})

	invite := owner.Get(t, home+"/members").Form("/invitations").With("to", "new@example.com", "role", "editor")
	visitor := s.Anonymous().InBrowser()
	join := visitor.Get(t, "/invitations/"+send(owner, invite).ShownToken()).Form("/account")
	joined := send(visitor, join.With("username", "newcomer", "password", harness.Password, "own_address", "no"))
	harness.WantWords(t, fmt.Sprint(joined.Header["Set-Cookie"]), "fieldgate_session=")

	p := w.NewProject(t, nil)
	upload, photo := owner.Get(t, p.Page("")).Form("/upload"), bytes.Repeat([]byte("photo\n"), 5000)
	twice(owner, func(u *harness.User) *harness.Reply { return upload.SendFile(t, u, "files", "a.jpg", photo) })
	upload.SendFile(t, owner, "files", "b.jpg", photo).Want(http.StatusSeeOther)
	p.WantVersion(t, "v2")

	// The first send takes away the address of the second.
	send(owner, owner.Get(t, p.Page("/settings")).Form("/rename").With("name", "renamed"))
	send(owner, owner.Get(t, home).Form("/logout"))
}

func TestTheKeptReplyToAFormShowsItsLinkToNobodyElse(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.OnSQLite(harness.Config{}))
	w := s.NewWorkspace(t)
	owner := w.Owner.InBrowser()
	form := owner.Get(t, "/workspaces/"+w.Name+"/subscription").Form("/links").With("label", "Accountant")
	token := form.Send(t, owner).ShownToken()
	if again := form.Send(t, owner).ShownToken(); again != token {
		t.Fatalf("a reload shows %s in place of %s", again, token)
	}
	for _, other := range []*harness.User{s.Anonymous(), w.NewUser(t, "owner")} {
		if reply := form.Send(t, other.InBrowser()); strings.Contains(string(reply.Body), token) {
			t.Errorf("someone else got %v", reply)
		}
	}
	files := harness.Must(filepath.Glob(filepath.Join(s.Data, "catalog.db*")))(t)
	holds := func(text string) bool {
		return slices.ContainsFunc(files,
			func(name string) bool { return bytes.Contains(harness.Must(os.ReadFile(name))(t), []byte(text)) })
	}
	nonce, _, _ := strings.Cut(form.Fields.Get("_form"), ".")
	var sealed []byte
	if err := harness.OpenCatalog(t, s).QueryRow(`SELECT sealed FROM forms`).Scan(&sealed); err != nil || json.Valid(sealed) {
		t.Errorf("the reply is kept as %q, %v", sealed, err)
	}
	if !holds("Accountant") || holds(token) || holds(nonce) {
		t.Error("the catalog holds the link or its key, or was not read")
	}
}
