package e2e

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
)

func (w *Workspace) setDisabled(t *testing.T, u *User, disabled bool) {
	t.Helper()
	w.Owner.Do(t, http.MethodPatch, fmt.Sprint("/v2/admin/users/", u.ID), Object{"disabled": disabled}).OK()
}

func (w *Workspace) giveRole(t *testing.T, u *User, role string) {
	t.Helper()
	w.Owner.Post(t, w.adminBilling("/members"), Object{"user": u.Name, "role": role}).OK()
}

func (w *Workspace) wantSeatsInvited(t *testing.T, count int) {
	t.Helper()
	w.Owner.Get(t, fmt.Sprintf("/v1/workspace/%d/usage", w.ID)).holds(Object{"editors": Object{"invitations_count": count}})
}

func TestLinksAndInvitationsEndForGoodWithTheirMakersStanding(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	home, visitor := s.NewWorkspace(t), s.Anonymous().InBrowser()
	maker := home.NewUser(t, "reader")
	for name, lose := range map[string]func(*testing.T, *Workspace){
		"leaving":  func(t *testing.T, w *Workspace) { w.leave(t, maker).OK() },
		"removal":  func(t *testing.T, w *Workspace) { w.Owner.Do(t, http.MethodDelete, w.member(maker), nil).OK() },
		"demotion": func(t *testing.T, w *Workspace) { w.setRole(t, w.Owner, maker, "reader").OK() },
		"operator": func(t *testing.T, w *Workspace) { w.giveRole(t, maker, "reader") },
		"disabling": func(t *testing.T, w *Workspace) {
			w.setDisabled(t, maker, true)
			w.setDisabled(t, maker, false)
			maker = s.SignIn(t, maker.Name, Password)
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := home.Owner.newWorkspace(t)
			w.giveRole(t, maker, "owner")
			_, portal := w.newPortalLink(t, maker)
			member := maker.Post(t, w.invitations(), Object{"email": "member@example.org", "role": "editor"}).sent()
			guest := maker.inviteGuest(t, "guest@example.org", "editor", w.NewProject(t, nil)).sent()
			others := w.link(t, "other@example.org", "editor")

			lose(t, w)
			w.wantSeatsInvited(t, 1)
			w.giveRole(t, maker, "owner")
			for _, path := range []string{portal, "/invitations/" + member.token(), "/invitations/" + guest.token()} {
				visitor.Get(t, path).Want(http.StatusNotFound)
			}
			w.Owner.Get(t, w.invitations()).holds([]Object{{"id": others.ID}})
			w.Owner.Get(t, w.billing("/portal-links")).holds([]Object{{"works": false}})
			WantWords(t, strings.Join(auditLog(t, w.Owner, w.billing("/audit")), "\n"),
				"invitation-ended member@example.org", "portal-link Accountant invoices>")
		})
	}
	t.Run("an operator's reset link", func(t *testing.T) {
		setOperator := func(is bool) {
			home.Owner.Do(t, http.MethodPatch, fmt.Sprint("/v2/admin/users/", maker.ID), Object{"operator": is}).OK()
		}
		setOperator(true)
		link := resetLink(t, maker, home.Owner)
		setOperator(false)
		setOperator(true)
		visitor.Get(t, link).Want(http.StatusNotFound)
	})
	t.Run("a project in the bin", func(t *testing.T) {
		p := home.NewProject(t, nil)
		p.Grant(t, maker, "owner")
		lapses, stays := maker.inviteGuest(t, "a@example.org", "editor", p).sent(), home.Owner.inviteGuest(t, "b@example.org", "editor", p).sent()
		home.Owner.Do(t, http.MethodDelete, "/v1/project/"+p.Path(), nil).OK()
		home.wantSeatsInvited(t, 0)
		visitor.Get(t, "/invitations/"+stays.token()).Want(http.StatusNotFound)
		home.Owner.Do(t, http.MethodDelete, home.member(maker), nil).OK()
		home.giveRole(t, maker, "admin")
		home.Owner.Post(t, "/v2/projects/"+p.ID+"/undelete", Object{}).OK()
		visitor.Get(t, "/invitations/"+lapses.token()).Want(http.StatusNotFound)
		visitor.Get(t, "/invitations/"+stays.token()).OK()
	})
	t.Run("a new link by someone who may not offer a project in the bin", func(t *testing.T) {
		own, binned := home.NewProject(t, nil), home.NewProject(t, nil)
		home.giveRole(t, maker, "guest")
		own.Grant(t, maker, "owner")
		both := home.Owner.inviteGuest(t, "c@example.org", "editor", own, binned).sent()
		home.Owner.Do(t, http.MethodDelete, "/v1/project/"+binned.Path(), nil).OK()
		renewed := maker.Post(t, "/v2/invitations/"+both.ID+"/link", nil).sent()
		home.Owner.Post(t, "/v2/projects/"+binned.ID+"/undelete", Object{}).OK()
		s.joinByLink(t, renewed.token(), "newcomer").OK()
		s.SignIn(t, "newcomer", Password).Get(t, "/v1/project/"+binned.Path()).Fails(http.StatusNotFound)
	})
	t.Run("deletion", func(t *testing.T) {
		home.giveRole(t, maker, "owner")
		_, portal := home.newPortalLink(t, maker)
		home.Owner.Do(t, http.MethodDelete, fmt.Sprint("/v2/admin/users/", maker.ID), nil).OK()
		visitor.Get(t, portal).Want(http.StatusNotFound)
	})
}

func TestPagesAboutPeopleSayWhatAccessTheyHave(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	w := s.NewWorkspace(t)
	ann, guest, outsider := w.NewUser(t, "admin"), w.NewUser(t, "guest"), s.newAccount(t)
	p, owner, here := w.NewProject(t, nil), w.Owner.InBrowser(), "/workspaces/"+w.Name
	p.Grant(t, guest, "owner")
	asks := func(t *testing.T, path string, form url.Values, words ...string) {
		t.Helper()
		WantWords(t, string(owner.Post(t, path, form).Want(http.StatusOK).Body), append(words, `name="confirmed"`)...)
	}

	t.Run("a member is not invited", func(t *testing.T) {
		for _, to := range []string{ann.Name, ann.Name + "@EXAMPLE.com"} {
			w.Owner.Post(t, w.invitations(), Object{"email": to, "role": "reader"}).Fails(http.StatusConflict, "already a member", "admin")
			w.Owner.inviteGuest(t, to, "reader", p).Fails(http.StatusConflict, "already a member")
		}
		w.Owner.inviteGuest(t, guest.Name, "editor", p).Fails(http.StatusConflict, "already")
	})
	t.Run("the refusal confirms no address that is not shown", func(t *testing.T) {
		guest.inviteGuest(t, ann.Name+"@example.com", "reader", p).OK()
		p.Grant(t, outsider, "editor")
		w.setRole(t, w.Owner, outsider, "reader").OK()
		w.link(t, outsider.Name+"@example.com", "reader")
	})
	t.Run("a link that gives a member nothing is logged so", func(t *testing.T) {
		ann.acceptLink(t, w.link(t, "passed@example.org", "reader").token()).OK()
		wantAudited(t, w.Owner, w.billing("/audit"), ann.Name+" invitation-accepted passed@example.org >")
	})
	t.Run("a username's link is for that account", func(t *testing.T) {
		form := url.Values{"to": {outsider.Name}, "permission": {"writer"}}
		page := owner.Post(t, p.page("/collaborators/invitations"), form).OK().Body
		WantWords(t, string(page), "only for the account "+outsider.Name)
	})
	t.Run("removing a collaborator asks", func(t *testing.T) {
		path := p.page(fmt.Sprintf("/collaborators/%d/remove", outsider.ID))
		asks(t, path, url.Values{}, outsider.Name, "stay reader")
		asks(t, p.page(fmt.Sprintf("/collaborators/%d/remove", guest.ID)), url.Values{}, guest.Name, "lose access")
		guest.Get(t, p.Collaborators()).OK()
	})
	t.Run("a demotion names the projects that stay", func(t *testing.T) {
		ann.Post(t, "/v1/project/"+w.Name, Object{"name": "hydrants"}).OK()
		asks(t, fmt.Sprintf("%s/members/%d/role", here, ann.ID), url.Values{"role": {"reader"}}, "owner of hydrants")
		asks(t, fmt.Sprint("/admin/workspaces/", w.ID, "/members"), url.Values{"user": {ann.Name}, "role": {"reader"}}, ann.Name, "from admin")
		w.wantRole(t, ann, "admin")
	})
	t.Run("an operator is asked before lowering their own role", func(t *testing.T) {
		other := w.Owner.newWorkspace(t)
		other.giveRole(t, ann, "owner")
		path, form := fmt.Sprint("/admin/workspaces/", other.ID, "/members"), url.Values{"user": {"admin"}, "role": {"reader"}}
		asks(t, path, form, "your own role", "from owner to reader")
		other.wantRole(t, w.Owner, "owner")
		form.Set("confirmed", "yes")
		owner.Post(t, path, form).Want(http.StatusSeeOther)
		ann.Get(t, other.member(w.Owner)).holds(Object{"workspace_role": "reader"})
	})
	t.Run("a disabled person is marked and cannot take over", func(t *testing.T) {
		w.setDisabled(t, ann, true)
		for _, path := range []string{here + "/members", p.page("/collaborators")} {
			WantWords(t, string(owner.Get(t, path).OK().Body), ">disabled<")
		}
		if page := string(owner.Get(t, here+"/settings").OK().Body); strings.Contains(page, ">"+ann.Name+"<") {
			t.Errorf("Hand over offers %s", ann.Name)
		}
		w.Owner.Post(t, w.member(ann)+"/hand-over", nil).Fails(http.StatusUnprocessableEntity, ann.Name+" is disabled")
	})
	t.Run("a size in a form takes a unit", func(t *testing.T) {
		limits := fmt.Sprint("/admin/workspaces/", w.ID, "/limits")
		form := url.Values{"name": {"Team"}, "price": {"1"}, "currency": {"EUR"}, "period": {"year"}, "storage": {"10"}}
		for _, path := range []string{limits, "/admin/plans"} {
			WantWords(t, string(owner.Post(t, path, form).Want(http.StatusBadRequest).Body), "needs a unit", "10 GB")
		}
		w.changeLimits(t, Object{"storage": 1234567}).OK()
		WantWords(t, string(owner.Get(t, fmt.Sprint("/admin/workspaces/", w.ID)).OK().Body), `value="1234567 B"`)
	})
}

func TestTheAuditLogHasAllOfAPersonAndOfInvoices(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	w := s.NewWorkspace(t)
	about := func(t *testing.T, log, person string) []string {
		return auditLog(t, w.Owner, log+"?person="+url.QueryEscape(person))
	}
	log := w.billing("/audit")
	wantSame := func(t *testing.T, log string, count int) {
		t.Helper()
		want := about(t, log, "Čarl")
		for _, person := range []string{"čarl", "ČARL@example.org"} {
			if got := about(t, log, person); len(got) != count || !slices.Equal(got, want) {
				t.Errorf("%s finds %q and the name %q, want the same %d", person, got, want, count)
			}
		}
	}
	t.Run("by name or address", func(t *testing.T) {
		s.joinByLink(t, w.link(t, "čarl@example.org", "reader").token(), "Čarl").OK()
		wantSame(t, log, 3)
		wantSame(t, "/v2/admin/audit", 1)
		w.leave(t, s.SignIn(t, "Čarl", Password)).OK()
		wantSame(t, log, 4)
	})
	t.Run("not by an address that the workspace does not see", func(t *testing.T) {
		outsider := s.newAccount(t)
		w.NewProject(t, nil).Grant(t, outsider, "reader")
		w.link(t, outsider.Name+"@example.com", "reader")
		for _, person := range []string{outsider.Name, outsider.Name + "@example.com"} {
			if got := about(t, log, person); len(got) != 1 {
				t.Errorf("%s finds %q", person, got)
			}
		}
	})
	t.Run("invoices", func(t *testing.T) {
		invoice := Object{"number": "R-7", "date": "2026-04-30", "amount": "49.50", "currency": "EUR", "paid": false}
		path := w.adminBilling(fmt.Sprint("/invoices/", w.fileInvoice(t, invoice).id()))
		w.Owner.Do(t, http.MethodPatch, path, Object{"paid": true}).OK()
		w.Owner.Do(t, http.MethodDelete, path, nil).OK()
		w.Owner.Do(t, http.MethodPut, w.billing("/billing-details"), Object{"name": "Survey", "tax_id": "DE1"}).OK()
		const unpaid, paid = "R-7 of 2026-04-30, 49.50 EUR, unpaid", "R-7 of 2026-04-30, 49.50 EUR, paid"
		wantAudited(t, w.Owner, log, "admin invoice  >"+unpaid, "admin invoice  "+unpaid+">"+paid, "admin invoice  "+paid+">",
			"admin billing-details  >Survey, DE1")
		if seen := strings.Join(auditLog(t, w.NewUser(t, "admin"), log), "\n"); strings.Contains(seen, "R-7") || strings.Contains(seen, "DE1") {
			t.Errorf("an admin reads %s", seen)
		}
	})
}

func TestARestoreRevivesNoStoppedLinkAndNoFormerAddress(t *testing.T) {
	t.Parallel()
	s, folder := StartServer(t, OnSQLite(Config{})), t.TempDir()
	w := s.NewWorkspace(t)
	maker := w.NewUser(t, "owner")
	_, portal := w.newPortalLink(t, maker)
	invitation := maker.Post(t, w.invitations(), Object{"email": "new@example.org", "role": "reader"}).sent()
	w.Owner.changeAddress(t, maker.Name+"@example.com", Password).Want(http.StatusSeeOther) // which another account holds
	wantInShell(t, s, 0, "backup", folder)

	w.setRole(t, w.Owner, maker, "reader").OK()
	w.setRole(t, w.Owner, maker, "owner").OK()
	w.Owner.changeAddress(t, "own@example.org", Password).Want(http.StatusSeeOther)
	loseCatalog(t, s)
	wantInShell(t, s, 0, "restore", folder, "--take-over")
	s.Start()

	s.Anonymous().Get(t, portal).Want(http.StatusNotFound)
	s.joinByLink(t, invitation.token(), "new").Want(http.StatusNotFound)
	w.Owner.wantAddress(t, "")
}
