package dashboard_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"fieldgate/e2e/harness"
)

func TestInABrowser(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w, other := s.NewWorkspace(t), s.NewWorkspace(t)
	p, reader, home := w.NewProject(t, nil), w.NewUser(t, "reader"), "/workspaces/"+w.Name
	signedIn := func(t *testing.T) *harness.Browser { return s.NewBrowser(t).SignIn(w.Owner) }

	t.Run("scripts see no cookie, and none that is slipped in runs", func(t *testing.T) {
		b := signedIn(t)
		if c := b.Cookies(); len(c) != 1 || !c[0].HTTPOnly || c[0].SameSite != "Lax" ||
			harness.Evaluate[string](b, `document.cookie`) != "" {
			t.Errorf("the cookies are %s", harness.Must(json.Marshal(c))(t))
		}
		if harness.Evaluate[bool](b, `document.body.append(Object.assign(document.createElement("script"), {text: "window.ran = true"})); !!window.ran`) {
			t.Error("an inline script ran")
		}
		b.WantFault("Content Security Policy")
	})

	t.Run("another site's form changes nothing", func(t *testing.T) {
		// On another port of this host, so that the browser does send the cookie.
		elsewhere := httptest.NewServer(http.HandlerFunc(func(page http.ResponseWriter, _ *http.Request) {
			fmt.Fprintf(page, `<!doctype html><link rel="icon" href="data:,">
				<form method="post" action="%s/projects"><button name="name" value="planted">Go</button></form>`, s.URL+home)
		}))
		defer elsewhere.Close()
		b := signedIn(t)
		b.Open(elsewhere.URL)
		b.WantFault("another host")
		b.Click("Go")
		b.WantText("sent from another site")
		w.Owner.Get(t, "/v1/project/"+w.Name+"/planted").Want(http.StatusNotFound)
	})

	t.Run("the clients' links land on their pages", func(t *testing.T) {
		b := s.NewBrowser(t)
		b.Open("/login/reset")
		b.WantPage("/login/reset")
		b.Open(fmt.Sprint("/dashboard?utm_source=plugin&workspace=", other.ID))
		b.Fill("Username or email", w.Owner.Name)
		b.Fill("Password", harness.Password)
		b.Click("Sign in", "Password")
		b.WantPage("/workspaces/" + other.Name)
		for link, want := range map[string]string{
			"/": "/workspaces", "/workspaces": "/workspaces", "/dashboard?workspace=9999": "/workspaces",
			fmt.Sprint("/dashboard?workspace=", w.ID):    home,
			fmt.Sprint("/subscription?workspace=", w.ID): home + "/subscription",
		} {
			b.Open(link)
			b.WantPage(want)
		}
		for _, link := range []string{"/", fmt.Sprint("/subscription?workspace=", w.ID), fmt.Sprint("/dashboard?workspace=", other.ID)} {
			if got := reader.InBrowser().Get(t, link).Header.Get("Location"); got != home {
				t.Errorf("%s leads a reader of one workspace to %q", link, got)
			}
		}
	})

	t.Run("markup in a name or a query stays text", func(t *testing.T) {
		const markup = `"><img id=planted src=x>'</title>`
		files := w.NewProject(t, harness.Files{"a&lt;b' onclick='x.txt": []byte("x")})
		b := signedIn(t)
		for path, field := range map[string]string{home + "?q=": "Find a project", home + "/audit?person=": "Person"} {
			b.Open(path + url.QueryEscape(markup))
			if got := b.Value(field); got != markup || harness.Evaluate[bool](b, `!!window.planted`) {
				t.Errorf("%s holds %q", field, got)
			}
		}
		b.Open(home)
		b.Fill("Name", markup)
		b.Click("Create project")
		if b.Status != http.StatusBadRequest || b.Value("Name") != markup || harness.Evaluate[bool](b, `!!window.planted`) {
			t.Errorf("%d: %s", b.Status, b.Text())
		}
		b.Open("/projects/" + files.Path())
		b.WantText("a&lt;b' onclick='x.txt")
	})

	t.Run("a keyboard is enough", func(t *testing.T) {
		b := s.NewBrowser(t)
		focused := func() string { return harness.Evaluate[string](b, `document.activeElement.textContent.trim()`) }
		tabTo := func(text string) {
			t.Helper()
			for range 30 {
				if b.Type("\t"); strings.HasPrefix(focused(), text) {
					if harness.Evaluate[string](b, `getComputedStyle(document.activeElement).outlineStyle`) == "none" {
						t.Errorf("the focus on %q does not show", text)
					}
					return
				}
			}
			t.Fatalf("the Tab key never reaches %q", text)
		}
		b.Open("/login")
		harness.Evaluate[any](b, `document.querySelector("[autofocus]").focus()`) // the browser does so only after the next paint
		b.Type(reader.Name + "\t" + harness.Password)
		b.Enter()
		b.WantPage(home)
		tabTo("Skip to the content")
		tabTo(reader.Name)
		b.Type("\r")
		b.WantText("Sign out")
		if b.Type("\x1b"); strings.Contains(b.Text(), "Sign out") {
			t.Error("Escape leaves the menu open")
		}
		tabTo(p.Name)
		b.Enter()
		b.WantPage("/projects/" + p.Path())
	})
}

func TestSigningInLeadsOnToThisSiteOnlyAndItsCookieNeedsTLS(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{Args: []string{"--url", "https://maps.example.org"}})
	for next, want := range map[string]string{
		"/workspaces?page=2": "/workspaces?page=2", "https://other.invalid": "/", "//other.invalid": "/", `/\other.invalid`: "/",
		"/\t/other.invalid": "/", "javascript:1": "/",
	} {
		reply := s.Anonymous().InBrowser().
			Post(t, "/login", url.Values{"login": {"admin"}, "password": {harness.Password}, "next": {next}})
		if got := reply.Want(http.StatusSeeOther).Header.Get("Location"); got != want {
			t.Errorf("next=%q leads to %q, want %q", next, got, want)
		}
		harness.WantWords(t, reply.Header.Get("Set-Cookie"), "; Secure")
	}
}
