package e2e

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

	"fieldgate/e2e/testenv"
)

var (
	pageLink  = regexp.MustCompile(`<a [^>]*href="(/[^"#]*)`)
	shownLink = regexp.MustCompile(`<input readonly value="http[^"]*/([^"/]+)"`)
	anyNumber = regexp.MustCompile(`\d+`)
)

// shownSecret returns the token of the link that a page offers to copy.
func (r *Reply) shownSecret() string {
	r.t.Helper()
	found := shownLink.FindSubmatch(r.OK().Body)
	if found == nil {
		r.t.Fatalf("no link in %v", r)
	}
	return string(found[1])
}

func TestEveryFormOfEveryPageHasATokenAndAPageToReturnTo(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{Args: []string{"--self-registration"}})
	w := s.NewWorkspace(t)
	p := w.NewProject(t, Files{"a.txt": []byte("a")})
	p.Grant(t, w.NewUser(t, "guest"), "editor")
	w.fileInvoice(t, nil).OK()
	w.Owner.Do(t, http.MethodPut, p.ownRules(), Object{"source": forbidding("b"), "base": 0}).OK()
	p.tryAdding(t, "b").Refused()

	var count int
	walk := func(u *User, next ...string) {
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
			for _, form := range page.forms() {
				count++
				if form.fields.Get("_form") == "" {
					t.Errorf("on %s, the form for %s has no token", next[0], form.target)
				}
				if got := u.Get(t, form.target); got.Status >= http.StatusBadRequest {
					t.Errorf("opening a form's address again gives %d: %s", got.Status, form.target)
				}
			}
		}
	}
	walk(w.Owner.InBrowser(), "/workspaces")
	walk(s.Anonymous().InBrowser(), "/login", "/invitations/"+w.link(t, "new@example.com", "editor").token())
	if count < 50 {
		t.Errorf("the walk found only %d forms", count)
	}
}

func TestAFormActsOnlyOnWhatItsUserSaw(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	w := s.NewWorkspace(t)
	owner, member, home := w.Owner.InBrowser(), w.NewUser(t, "editor"), "/workspaces/"+w.Name
	patch := func(t *testing.T, path string, body Object) { w.Owner.Do(t, http.MethodPatch, path, body).OK() }
	newPlan := func(t *testing.T) string {
		plan := Object{"name": unique("Plan"), "price": "49.50", "currency": "EUR", "period": "month", "offered": true}
		return fmt.Sprint(w.Owner.Post(t, "/v2/admin/plans", plan).id())
	}

	t.Run("a project whose name another has taken", func(t *testing.T) {
		first, second := w.NewProject(t, nil), w.NewProject(t, nil)
		settings := owner.Get(t, first.page("/settings"))
		publish := settings.form("/public").with("public", "yes").send(t, owner).form("/public").with("confirmed", "yes")
		remove := settings.form("/delete").send(t, owner).form("/delete").with("confirmed", "yes")
		upload := owner.Get(t, first.page("")).form("/upload")
		renameProject(t, first, "renamed").OK()
		renameProject(t, second, first.Name).OK()
		for _, reply := range []*Reply{
			publish.send(t, owner), remove.send(t, owner), settings.form("/rename").with("name", "third").send(t, owner),
			upload.sendFile(t, owner, "files", "a.txt", []byte("a")),
		} {
			WantWords(t, string(reply.Want(http.StatusConflict).Body), "belongs to another project")
		}
		w.Owner.Get(t, "/v1/project/"+first.Path()).holds(Object{"id": second.ID, "disk_usage": 0, "access": Object{"public": false}})
	})

	t.Run("a plan's price and limits", func(t *testing.T) {
		plan := newPlan(t)
		question := owner.Get(t, home+"/subscription").form("/plan").with("plan_id", plan).send(t, owner)
		for words, change := range map[string]Object{"499.00": {"price": "499"}, "Projects: 77": {"projects": 77}} {
			patch(t, "/v2/admin/plans/"+plan, change)
			question = question.form("/plan").with("confirmed", "yes").send(t, owner).Want(http.StatusConflict)
			WantWords(t, string(question.Body), "nothing was done", words)
		}
		WantWords(t, string(owner.Get(t, home+"/subscription").Body), `name="plan_id" value="`+plan+`"`) // still to be chosen
		question.form("/plan").with("confirmed", "yes").send(t, owner).Want(http.StatusSeeOther)
	})

	p, plan, admin := w.NewProject(t, nil), newPlan(t), fmt.Sprint("/admin/workspaces/", w.ID)
	guest := w.NewUser(t, "guest")
	p.Grant(t, guest, "writer")
	invoice := fmt.Sprint("/invoices/", w.fileInvoice(t, nil).id())
	p.offer(t, w.Owner, "elsewhere").OK()
	for _, c := range []struct {
		name, page, form string
		typed            []string
		meanwhile        func(*testing.T)
	}{
		{"a role", home + "/members", fmt.Sprint(member.ID, "/role"), []string{"role", "admin"},
			func(t *testing.T) { w.setRole(t, w.Owner, member, "reader").OK() }},
		{"a permission", p.page("/collaborators"), fmt.Sprint("/", guest.ID), []string{"role", "owner"},
			func(t *testing.T) { patch(t, p.Collaborator(guest), Object{"role": "editor"}) }},
		{"billing details", home + "/subscription", "/details", []string{"name", "Typed Ltd"},
			func(t *testing.T) {
				w.Owner.Do(t, http.MethodPut, w.billing("/billing-details"), Object{"name": "Other"}).OK()
			}},
		{"limits", admin, "/limits", []string{"storage", "none", "projects", "50", "editors", "none"},
			func(t *testing.T) { patch(t, w.adminBilling("/limits"), Object{"editors": 9}) }},
		{"a plan", "/admin/plans/" + plan, "/" + plan, []string{"name", "Typed", "price", "1", "currency", "EUR", "period", "month"},
			func(t *testing.T) { patch(t, "/v2/admin/plans/"+plan, Object{"price": "60"}) }},
		{"the operator's choice of a plan", admin + "/billing", "/plan", []string{"plan_id", plan},
			func(t *testing.T) { patch(t, "/v2/admin/plans/"+plan, Object{"price": "70"}) }},
		{"an invoice", admin + "/billing" + invoice, "/withdraw", []string{"confirmed", "yes"},
			func(t *testing.T) { patch(t, w.adminBilling(invoice), Object{"paid": true}) }},
		{"a transfer", p.page("/settings"), "/withdraw", nil, func(t *testing.T) {
			owner.Post(t, p.page("/settings/transfer/withdraw"), url.Values{}).Want(http.StatusSeeOther)
			p.offer(t, w.Owner, "another").OK()
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			form := owner.Get(t, c.page).form(c.form).with(c.typed...)
			c.meanwhile(t)
			WantWords(t, string(form.send(t, owner).Want(http.StatusConflict).Body), "someone has changed this")
			if again := owner.Get(t, c.page).form(c.form).with(c.typed...).send(t, owner); again.Status >= http.StatusBadRequest {
				t.Errorf("after another look: %v", again)
			}
		})
	}

	t.Run("the account that is signed in", func(t *testing.T) {
		change := owner.Get(t, "/account").form("/password").with("old_password", Password, "password", "another-password")
		WantWords(t, string(change.send(t, member.InBrowser()).Want(http.StatusConflict).Body), "another account")
	})
}

func TestAFormThatIsSentTwiceRunsOnceAcrossReplicas(t *testing.T) {
	t.Parallel()
	config := OnS3(testenv.StartMinIO(t)).WithDatabase(testenv.StartPostgres(t).NewDatabase(t))
	s, replica := StartServer(t, config), StartServer(t, config)
	w := s.NewWorkspace(t)
	owner, home := w.Owner.InBrowser(), "/workspaces/"+w.Name
	twice := func(u *User, send func(*User) *Reply) *Reply {
		t.Helper()
		there := *u
		there.URL = replica.URL
		replies := make([]*Reply, 3)
		atOnce(t, 2, func(i int) { replies[i] = send([]*User{u, &there}[i]) })
		replies[2] = send(u)
		result := func(r *Reply) string {
			return fmt.Sprint(r.Status, r.Header["Location"], r.Header["Set-Cookie"], string(r.Body))
		}
		for _, reply := range replies {
			if reply.Status >= http.StatusBadRequest || result(reply) != result(replies[0]) {
				t.Fatalf("one send got %s\nand another %s", result(replies[0]), result(reply))
			}
		}
		return replies[0]
	}
	send := func(u *User, form shownForm) *Reply {
		t.Helper()
		return twice(u, func(u *User) *Reply { return form.send(t, u) })
	}

	link := owner.Get(t, home+"/subscription").form("/links")
	first := send(owner, link.with("label", "Accountant")).shownSecret()
	if link.with("label", "Auditor").send(t, owner).shownSecret() == first {
		t.Error("another label got the same link")
	}
	w.Owner.Get(t, w.billing("/portal-links")).holds([]Object{{}, {}})

	invite := owner.Get(t, home+"/members").form("/invitations").with("to", "new@example.com", "role", "editor")
	visitor := s.Anonymous().InBrowser()
	join := visitor.Get(t, "/invitations/"+send(owner, invite).shownSecret()).form("/account")
	joined := send(visitor, join.with("username", "newcomer", "password", Password, "own_address", "no"))
	WantWords(t, fmt.Sprint(joined.Header["Set-Cookie"]), "fieldgate_session=")

	p := w.NewProject(t, nil)
	upload, photo := owner.Get(t, p.page("")).form("/upload"), bytes.Repeat([]byte("photo\n"), 5000)
	twice(owner, func(u *User) *Reply { return upload.sendFile(t, u, "files", "a.jpg", photo) })
	upload.sendFile(t, owner, "files", "b.jpg", photo).Want(http.StatusSeeOther)
	p.WantVersion(t, "v2")

	// The first send takes away the address of the second.
	send(owner, owner.Get(t, p.page("/settings")).form("/rename").with("name", "renamed"))
	send(owner, owner.Get(t, home).form("/logout"))
}

func TestTheKeptReplyToAFormShowsItsLinkToNobodyElse(t *testing.T) {
	t.Parallel()
	s := StartServer(t, OnSQLite(Config{}))
	w := s.NewWorkspace(t)
	owner := w.Owner.InBrowser()
	form := owner.Get(t, "/workspaces/"+w.Name+"/subscription").form("/links").with("label", "Accountant")
	token := form.send(t, owner).shownSecret()
	if again := form.send(t, owner).shownSecret(); again != token {
		t.Fatalf("a reload shows %s in place of %s", again, token)
	}
	for _, other := range []*User{s.Anonymous(), w.NewUser(t, "owner")} {
		if reply := form.send(t, other.InBrowser()); strings.Contains(string(reply.Body), token) {
			t.Errorf("someone else got %v", reply)
		}
	}
	files := must(filepath.Glob(filepath.Join(s.Data, "catalog.db*")))(t)
	holds := func(text string) bool {
		return slices.ContainsFunc(files, func(name string) bool { return bytes.Contains(must(os.ReadFile(name))(t), []byte(text)) })
	}
	nonce, _, _ := strings.Cut(form.fields.Get("_form"), ".")
	var sealed []byte
	if err := catalogOf(t, s).QueryRow(`SELECT sealed FROM forms`).Scan(&sealed); err != nil || json.Valid(sealed) {
		t.Errorf("the reply is kept as %q, %v", sealed, err)
	}
	if !holds("Accountant") || holds(token) || holds(nonce) {
		t.Error("the catalog holds the link or its key, or was not read")
	}
}
