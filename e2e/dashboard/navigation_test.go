package dashboard_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"fieldgate/e2e/harness"
)

func TestNoPageIsADeadEnd(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	p := w.NewProject(t, harness.Files{"a.txt": nil})
	admin, owner, home := s.Admin(t).InBrowser(), w.Owner.InBrowser(), "/workspaces/"+w.Name
	for i := range 50 {
		w.Owner.Post(t, "/v1/project/"+w.Name, harness.Object{"name": fmt.Sprint("more", i)}).OK()
	}

	t.Run("past the last page comes the last page", func(t *testing.T) {
		for list, last := range map[string]string{
			home: "2", home + "/audit": "3", home + "/rules/history": "1", p.Page(""): "1", p.Page("/history"): "1",
			p.Page("/history/v1"): "1", p.Page("/decisions"): "1", "/admin/users": "1", "/admin/workspaces": "1", "/admin/storage": "1",
		} {
			u := admin
			if !strings.HasPrefix(list, "/admin") {
				u = owner
			}
			if got := u.Get(t, list+"?page=9&z=kept").Header.Get("Location"); got != list+"?page="+last+"&z=kept" {
				t.Errorf("page 9 of %s leads to %q, want page %s", list, got, last)
			}
		}
	})
	t.Run("Next works under a form that failed", func(t *testing.T) {
		failed := owner.Post(t, home+"/projects", url.Values{"name": {p.Name}}).Want(http.StatusConflict)
		next := owner.Get(t, linkTo(t, home+"/projects", failed, "Next")).Want(http.StatusSeeOther)
		harness.WantPage(t, owner.Get(t, next.Header.Get("Location")), http.StatusOK, "Page 2 of 2")
		for form, list := range map[string]string{
			p.Page("/upload"): p.Page(""), p.Page("/restore"): p.Page("/history"), home + "/rules/rollback": home + "/rules/history",
		} {
			if got := owner.Get(t, form+"?page=2").Header.Get("Location"); got != list+"?page=2" {
				t.Errorf("Next under %s leads to %q", form, got)
			}
		}
	})
	t.Run("an error says what happened and leads back", func(t *testing.T) {
		failed := owner.With("Referer", s.URL+home).Post(t, "/bin/"+p.ID+"/restore", url.Values{})
		harness.WantPage(t, failed, http.StatusUnprocessableEntity, "<h2>That could not be done", "not in the bin")
		if got := linkTo(t, "/", failed, "Back"); got != s.URL+home {
			t.Errorf("Back leads to %s", got)
		}
		harness.WantPage(t, owner.Post(t, p.Page("/restore"), url.Values{"version": {"v1"}}), http.StatusUnprocessableEntity,
			"nothing to restore", "What changed")
	})
	t.Run("a name in the bin leads to the bin", func(t *testing.T) {
		binned := w.NewProject(t, nil)
		w.Owner.Do(t, http.MethodDelete, "/v1/project/"+binned.Path(), nil).OK()
		for _, form := range []string{home + "/projects", p.Page("/settings/rename")} {
			failed := owner.Post(t, form, url.Values{"name": {binned.Name}})
			harness.WantPage(t, failed, http.StatusConflict, "is in the bin until")
			if got := linkTo(t, form, failed, "Open the Bin"); got != home+"#bin" ||
				strings.Contains(harness.PageText(failed), binned.ID) {
				t.Errorf("%s leads to %s, and says: %s", form, got, harness.PageText(failed))
			}
		}
		harness.WantPage(t, owner.Get(t, home), http.StatusOK, `id="bin"`)
	})
	t.Run("signing in from a public project returns to its page", func(t *testing.T) {
		w.Owner.Do(t, http.MethodPut, "/v1/project/"+p.Path(), harness.Object{"access": harness.Object{"public": true}}).OK()
		visitor, page := s.Anonymous().InBrowser(), p.Page("/history?path=a.txt&page=1")
		signIn := linkTo(t, page, visitor.Get(t, page).OK(), "Sign in")
		harness.WantPage(t, visitor.Get(t, signIn), http.StatusOK, `name="next" value="`+page+`"`)
	})
}
