package accounts_test

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"fieldgate/e2e/harness"
)

func setDisabled(t *testing.T, w *harness.Workspace, u *harness.User, disabled bool) {
	t.Helper()
	w.Owner.Do(t, http.MethodPatch, fmt.Sprint("/v2/admin/users/", u.ID), harness.Object{"disabled": disabled}).OK()
}

func giveRole(t *testing.T, w *harness.Workspace, u *harness.User, role string) {
	t.Helper()
	w.Owner.Post(t, w.AdminRoute("/members"), harness.Object{"user": u.Name, "role": role}).OK()
}

func wantSeatsInvited(t *testing.T, w *harness.Workspace, count int) {
	t.Helper()
	w.Owner.Get(t, fmt.Sprintf("/v1/workspace/%d/usage", w.ID)).
		WantJSON(harness.Object{"editors": harness.Object{"invitations_count": count}})
}

func TestLinksAndInvitationsEndForGoodWithTheirMakersStanding(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	home, visitor := s.NewWorkspace(t), s.Anonymous().InBrowser()
	maker := home.NewUser(t, "reader")
	for name, lose := range map[string]func(*testing.T, *harness.Workspace){
		"leaving":  func(t *testing.T, w *harness.Workspace) { leaveWorkspace(t, w, maker).OK() },
		"removal":  func(t *testing.T, w *harness.Workspace) { w.Owner.Do(t, http.MethodDelete, w.Member(maker), nil).OK() },
		"demotion": func(t *testing.T, w *harness.Workspace) { w.SetRole(t, w.Owner, maker, "reader").OK() },
		"operator": func(t *testing.T, w *harness.Workspace) { giveRole(t, w, maker, "reader") },
		"disabling": func(t *testing.T, w *harness.Workspace) {
			setDisabled(t, w, maker, true)
			setDisabled(t, w, maker, false)
			maker = s.SignIn(t, maker.Name, harness.Password)
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := home.Owner.NewWorkspace(t)
			giveRole(t, w, maker, "owner")
			_, portal := w.NewPortalLink(t, maker)
			member := maker.Post(t, w.Invitations(), harness.Object{"email": "member@example.org", "role": "editor"}).Invitation()
			guest := inviteGuest(t, maker, "guest@example.org", "editor", w.NewProject(t, nil)).Invitation()
			others := w.InviteByLink(t, "other@example.org", "editor")

			lose(t, w)
			wantSeatsInvited(t, w, 1)
			giveRole(t, w, maker, "owner")
			for _, path := range []string{portal, "/invitations/" + member.Token(), "/invitations/" + guest.Token()} {
				visitor.Get(t, path).Want(http.StatusNotFound)
			}
			w.Owner.Get(t, w.Invitations()).WantJSON([]harness.Object{{"id": others.ID}})
			w.Owner.Get(t, w.Route("/portal-links")).WantJSON([]harness.Object{{"works": false}})
			harness.WantWords(t, strings.Join(auditLog(t, w.Owner, w.Route("/audit")), "\n"),
				"invitation-ended member@example.org", "portal-link Accountant invoices>")
		})
	}
	t.Run("an operator's reset link", func(t *testing.T) {
		setOperator := func(is bool) {
			home.Owner.Do(t, http.MethodPatch, fmt.Sprint("/v2/admin/users/", maker.ID), harness.Object{"operator": is}).OK()
		}
		setOperator(true)
		link := harness.ResetLink(t, maker, home.Owner)
		setOperator(false)
		setOperator(true)
		visitor.Get(t, link).Want(http.StatusNotFound)
	})
	t.Run("a project in the bin", func(t *testing.T) {
		p := home.NewProject(t, nil)
		p.Grant(t, maker, "owner")
		lapses, stays := inviteGuest(t, maker, "a@example.org", "editor", p).Invitation(), inviteGuest(t, home.Owner, "b@example.org", "editor", p).Invitation()
		home.Owner.Do(t, http.MethodDelete, "/v1/project/"+p.Path(), nil).OK()
		wantSeatsInvited(t, home, 0)
		visitor.Get(t, "/invitations/"+stays.Token()).Want(http.StatusNotFound)
		home.Owner.Do(t, http.MethodDelete, home.Member(maker), nil).OK()
		giveRole(t, home, maker, "admin")
		home.Owner.Post(t, "/v2/projects/"+p.ID+"/undelete", harness.Object{}).OK()
		visitor.Get(t, "/invitations/"+lapses.Token()).Want(http.StatusNotFound)
		visitor.Get(t, "/invitations/"+stays.Token()).OK()
	})
	t.Run("a new link by someone who may not offer a project in the bin", func(t *testing.T) {
		own, binned := home.NewProject(t, nil), home.NewProject(t, nil)
		giveRole(t, home, maker, "guest")
		own.Grant(t, maker, "owner")
		both := inviteGuest(t, home.Owner, "c@example.org", "editor", own, binned).Invitation()
		home.Owner.Do(t, http.MethodDelete, "/v1/project/"+binned.Path(), nil).OK()
		renewed := maker.Post(t, "/v2/invitations/"+both.ID+"/link", nil).Invitation()
		home.Owner.Post(t, "/v2/projects/"+binned.ID+"/undelete", harness.Object{}).OK()
		s.JoinByLink(t, renewed.Token(), "newcomer").OK()
		s.SignIn(t, "newcomer", harness.Password).Get(t, "/v1/project/"+binned.Path()).Fails(http.StatusNotFound)
	})
	t.Run("deletion", func(t *testing.T) {
		giveRole(t, home, maker, "owner")
		_, portal := home.NewPortalLink(t, maker)
		home.Owner.Do(t, http.MethodDelete, fmt.Sprint("/v2/admin/users/", maker.ID), nil).OK()
		visitor.Get(t, portal).Want(http.StatusNotFound)
	})
}

func TestPagesAboutPeopleSayWhatAccessTheyHave(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	ann, guest, outsider := w.NewUser(t, "admin"), w.NewUser(t, "guest"), s.NewAccount(t)
	p, owner, here := w.NewProject(t, nil), w.Owner.InBrowser(), "/workspaces/"+w.Name
	p.Grant(t, guest, "owner")
	asks := func(t *testing.T, path string, form url.Values, words ...string) {
		t.Helper()
		harness.WantWords(t, string(owner.Post(t, path, form).Want(http.StatusOK).Body), append(words, `name="confirmed"`)...)
	}

	t.Run("a member is not invited", func(t *testing.T) {
		for _, to := range []string{ann.Name, ann.Name + "@EXAMPLE.com"} {
			w.Owner.Post(t, w.Invitations(), harness.Object{"email": to, "role": "reader"}).
				Fails(http.StatusConflict, "already a member", "admin")
			inviteGuest(t, w.Owner, to, "reader", p).Fails(http.StatusConflict, "already a member")
		}
		inviteGuest(t, w.Owner, guest.Name, "editor", p).Fails(http.StatusConflict, "already")
	})
	t.Run("the refusal confirms no address that is not shown", func(t *testing.T) {
		inviteGuest(t, guest, ann.Name+"@example.com", "reader", p).OK()
		p.Grant(t, outsider, "editor")
		w.SetRole(t, w.Owner, outsider, "reader").OK()
		w.InviteByLink(t, outsider.Name+"@example.com", "reader")
	})
	t.Run("a link that gives a member nothing is logged so", func(t *testing.T) {
		acceptLink(t, ann, w.InviteByLink(t, "passed@example.org", "reader").Token()).OK()
		harness.WantAudited(t, w.Owner, w.Route("/audit"), ann.Name+" invitation-accepted passed@example.org >")
	})
	t.Run("a username's link is for that account", func(t *testing.T) {
		form := url.Values{"to": {outsider.Name}, "permission": {"writer"}}
		page := owner.Post(t, p.Page("/collaborators/invitations"), form).OK().Body
		harness.WantWords(t, string(page), "only for the account "+outsider.Name)
	})
	t.Run("removing a collaborator asks", func(t *testing.T) {
		path := p.Page(fmt.Sprintf("/collaborators/%d/remove", outsider.ID))
		asks(t, path, url.Values{}, outsider.Name, "stay reader")
		asks(t, p.Page(fmt.Sprintf("/collaborators/%d/remove", guest.ID)), url.Values{}, guest.Name, "lose access")
		guest.Get(t, p.Collaborators()).OK()
	})
	t.Run("a demotion names the projects that stay", func(t *testing.T) {
		ann.Post(t, "/v1/project/"+w.Name, harness.Object{"name": "hydrants"}).OK()
		asks(t, fmt.Sprintf("%s/members/%d/role", here, ann.ID), url.Values{"role": {"reader"}}, "owner of hydrants")
		asks(t, fmt.Sprint("/admin/workspaces/", w.ID, "/members"), url.Values{"user": {ann.Name}, "role": {"reader"}},
			ann.Name, "from admin")
		wantRole(t, w, ann, "admin")
	})
	t.Run("an operator is asked before lowering their own role", func(t *testing.T) {
		other := w.Owner.NewWorkspace(t)
		giveRole(t, other, ann, "owner")
		path, form := fmt.Sprint("/admin/workspaces/", other.ID, "/members"), url.Values{"user": {"admin"}, "role": {"reader"}}
		asks(t, path, form, "your own role", "from owner to reader")
		wantRole(t, other, w.Owner, "owner")
		form.Set("confirmed", "yes")
		owner.Post(t, path, form).Want(http.StatusSeeOther)
		ann.Get(t, other.Member(w.Owner)).WantJSON(harness.Object{"workspace_role": "reader"})
	})
	t.Run("a disabled person is marked and cannot take over", func(t *testing.T) {
		setDisabled(t, w, ann, true)
		for _, path := range []string{here + "/members", p.Page("/collaborators")} {
			harness.WantWords(t, string(owner.Get(t, path).OK().Body), ">disabled<")
		}
		if page := string(owner.Get(t, here+"/settings").OK().Body); strings.Contains(page, ">"+ann.Name+"<") {
			t.Errorf("Hand over offers %s", ann.Name)
		}
		w.Owner.Post(t, w.Member(ann)+"/hand-over", nil).Fails(http.StatusUnprocessableEntity, ann.Name+" is disabled")
	})
	t.Run("a size in a form takes a unit", func(t *testing.T) {
		limits := fmt.Sprint("/admin/workspaces/", w.ID, "/limits")
		form := url.Values{"name": {"Team"}, "price": {"1"}, "currency": {"EUR"}, "period": {"year"}, "storage": {"10"}}
		for _, path := range []string{limits, "/admin/plans"} {
			harness.WantWords(t, string(owner.Post(t, path, form).Want(http.StatusBadRequest).Body), "needs a unit", "10 GB")
		}
		w.ChangeLimits(t, harness.Object{"storage": 1234567}).OK()
		harness.WantWords(t, string(owner.Get(t, fmt.Sprint("/admin/workspaces/", w.ID)).OK().Body), `value="1234567 B"`)
	})
}

func TestTheAuditLogHasAllOfAPersonAndOfInvoices(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	about := func(t *testing.T, log, person string) []string {
		return auditLog(t, w.Owner, log+"?person="+url.QueryEscape(person))
	}
	log := w.Route("/audit")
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
		s.JoinByLink(t, w.InviteByLink(t, "čarl@example.org", "reader").Token(), "Čarl").OK()
		wantSame(t, log, 3)
		wantSame(t, "/v2/admin/audit", 1)
		leaveWorkspace(t, w, s.SignIn(t, "Čarl", harness.Password)).OK()
		wantSame(t, log, 4)
	})
	t.Run("not by an address that the workspace does not see", func(t *testing.T) {
		outsider := s.NewAccount(t)
		w.NewProject(t, nil).Grant(t, outsider, "reader")
		w.InviteByLink(t, outsider.Name+"@example.com", "reader")
		for _, person := range []string{outsider.Name, outsider.Name + "@example.com"} {
			if got := about(t, log, person); len(got) != 1 {
				t.Errorf("%s finds %q", person, got)
			}
		}
	})
	t.Run("invoices", func(t *testing.T) {
		invoice := harness.Object{"number": "R-7", "date": "2026-04-30", "amount": "49.50", "currency": "EUR", "paid": false}
		path := w.AdminRoute(fmt.Sprint("/invoices/", w.FileInvoice(t, invoice).ID()))
		w.Owner.Do(t, http.MethodPatch, path, harness.Object{"paid": true}).OK()
		w.Owner.Do(t, http.MethodDelete, path, nil).OK()
		w.Owner.Do(t, http.MethodPut, w.Route("/billing-details"), harness.Object{"name": "Survey", "tax_id": "DE1"}).OK()
		const unpaid, paid = "R-7 of 2026-04-30, 49.50 EUR, unpaid", "R-7 of 2026-04-30, 49.50 EUR, paid"
		harness.WantAudited(t, w.Owner, log, "admin invoice  >"+unpaid, "admin invoice  "+unpaid+">"+paid, "admin invoice  "+paid+">",
			"admin billing-details  >Survey, DE1")
		if seen := strings.Join(auditLog(t, w.NewUser(t, "admin"), log), "\n"); strings.Contains(seen, "R-7") ||
			strings.Contains(seen, "DE1") {
			t.Errorf("an admin reads %s", seen)
		}
	})
}

func TestARestoreRevivesNoStoppedLinkAndNoFormerAddress(t *testing.T) {
	t.Parallel()
	s, folder := harness.StartServer(t, harness.OnSQLite(harness.Config{})), t.TempDir()
	w := s.NewWorkspace(t)
	maker := w.NewUser(t, "owner")
	_, portal := w.NewPortalLink(t, maker)
	invitation := maker.Post(t, w.Invitations(), harness.Object{"email": "new@example.org", "role": "reader"}).Invitation()
	changeAddress(t, w.Owner, maker.Name+"@example.com", harness.Password).Want(http.StatusSeeOther) // which another account holds
	harness.RunOn(t, s, 0, "backup", folder)

	w.SetRole(t, w.Owner, maker, "reader").OK()
	w.SetRole(t, w.Owner, maker, "owner").OK()
	changeAddress(t, w.Owner, "own@example.org", harness.Password).Want(http.StatusSeeOther)
	harness.LoseCatalog(t, s)
	harness.RunOn(t, s, 0, "restore", folder, "--take-over")
	s.Start()

	s.Anonymous().Get(t, portal).Want(http.StatusNotFound)
	s.JoinByLink(t, invitation.Token(), "new").Want(http.StatusNotFound)
	wantAddress(t, w.Owner, "")
}
