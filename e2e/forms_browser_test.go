package e2e

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/chromedp/chromedp"
)

func TestInABrowserADoubleTapOnASlowLineMakesOneAccountAndSignsItIn(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	w := s.NewWorkspace(t)
	var posts atomic.Int64
	slow := &Server{URL: startLink(t, s.URL, func(w http.ResponseWriter, r *http.Request, far http.Handler) {
		if r.Method != http.MethodPost || posts.Add(1) > 1 {
			far.ServeHTTP(w, r)
			return
		}
		far.ServeHTTP(httptest.NewRecorder(), r) // which the hang-up may cut short
		<-r.Context().Done()                     // the reply is still on its way when the browser gives it up
	})}

	b := slow.NewBrowser(t)
	b.Open("/invitations/" + w.link(t, "new@example.com", "editor").token())
	b.Fill("Choose a username", "newcomer")
	b.Fill("Choose a password", Password)
	b.Click("No, I will sign in by username")
	// The page taps, since the test's commands wait while a page is loading.
	b.load(chromedp.Evaluate[chromedp.Void](`{const button = document.querySelector("main button.primary");
		button.click(); setTimeout(() => button.click(), 500)}`))
	b.WantText("Welcome to "+w.Name, "newcomer")
	if posts.Load() != 2 {
		t.Errorf("the browser sent the form %d times", posts.Load())
	}
}

func TestInABrowserADraftOfRulesIsNeitherLostNorSavedOverAnother(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	w := s.NewWorkspace(t)
	p, editor := w.NewProject(t, nil), "Rules as text"
	b := s.NewBrowser(t).SignIn(w.Owner)
	var saved struct{ Revision int }
	otherSaves := func(name string) {
		w.Owner.Do(t, http.MethodPut, p.ownRules(), Object{"source": forbidding(name), "base": saved.Revision}).OK().Into(&saved)
	}
	wantDraft := func(name string) {
		t.Helper()
		if got := b.Value(editor); got != forbidding(name) {
			t.Fatalf("the editor holds %q", got)
		}
	}

	b.Open(p.page("/rules/edit"))
	b.Fill(editor, forbidding("mine"))
	b.Click("Back to the rules in force")
	otherSaves("theirs")
	b.load(chromedp.NavigateBack())
	wantDraft("mine")
	b.Click("Save")
	b.WantText("Nothing was saved", "no-theirs")

	b.Click("Try it")
	b.load(chromedp.Reload())
	wantDraft("mine")
	b.Click("Save")
	b.WantText("Nothing was saved")
	p.tryAdding(t, "theirs").Refused("no-theirs")

	for _, cookie := range b.Cookies() {
		if cookie.Name == "fieldgate_session" {
			s.Anonymous().With("Cookie", cookie.Name+"="+cookie.Value).Post(t, "/logout", url.Values{}).Want(http.StatusSeeOther)
		}
	}
	b.Click("Replace their rules")
	b.WantText("what you typed is kept")
	for _, password := range []string{"a wrong one", Password} {
		b.Fill("Username or email", w.Owner.Name)
		b.Fill("Password", password)
		b.Click("Sign in", "Password")
	}
	b.Screenshot("/tmp/w/forms-resume.png", PhoneWidth) //SHOT
	b.Click("Send it again")
	b.WantText("Saved as revision")
	p.tryAdding(t, "mine").Refused("no-mine")

	b.Click("Edit the project's rules")
	Evaluate[chromedp.Void](b, `document.querySelector(".rule-editor details").open = true;
		document.querySelector(".rule-editor details input").focus()`)
	b.Type("trees")
	b.Enter()
	if draft := b.Value(editor); !strings.Contains(draft, "edit-only") {
		t.Errorf("Enter in a ready-made rule left the draft as %q", draft)
	}
	Evaluate[chromedp.Void](b, `document.querySelector("[name=note]").focus()`)
	b.Enter()
	b.WantText("Saved as revision")
}
