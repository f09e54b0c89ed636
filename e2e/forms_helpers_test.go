package e2e

import (
	"bytes"
	"html"
	"maps"
	"mime/multipart"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	formNonce   = regexp.MustCompile(`(name="_form" value=")[0-9a-f]+`)
	wholeForm   = regexp.MustCompile(`(?is)<form\b([^>]*)>(.*?)</form>`)
	formTarget  = regexp.MustCompile(`\baction="([^"]*)"`)
	hiddenField = regexp.MustCompile(`<input type="hidden" name="([^"]*)" value="([^"]*)"`)
)

// withoutNonces returns the body without the random part of its forms' tokens, for comparing pages.
func (r *Reply) withoutNonces() string { return formNonce.ReplaceAllString(string(r.Body), "$1") }

// shownForm is a form of a page that stays open, with its hidden fields.
type shownForm struct {
	target string
	fields url.Values
}

// forms returns those on a page that post.
func (r *Reply) forms() (forms []shownForm) {
	for _, found := range wholeForm.FindAllStringSubmatch(string(r.Body), -1) {
		if !strings.Contains(strings.ToLower(formTarget.ReplaceAllString(found[1], "")), "post") {
			continue
		}
		form := shownForm{fields: url.Values{}}
		if target := formTarget.FindStringSubmatch(found[1]); target != nil {
			form.target = html.UnescapeString(target[1])
		}
		for _, field := range hiddenField.FindAllStringSubmatch(found[2], -1) {
			form.fields.Add(field[1], html.UnescapeString(field[2]))
		}
		forms = append(forms, form)
	}
	return forms
}

// form returns the page's first form whose target's path ends so.
func (r *Reply) form(end string) shownForm {
	r.t.Helper()
	for _, form := range r.forms() {
		if path, _, _ := strings.Cut(form.target, "?"); strings.HasSuffix(path, end) {
			return form
		}
	}
	r.t.Fatalf("no form for %s in %v", end, r)
	return shownForm{}
}

// with returns the form with these names and values filled in.
func (f shownForm) with(pairs ...string) shownForm {
	f.fields = maps.Clone(f.fields)
	for i := 0; i < len(pairs); i += 2 {
		f.fields.Set(pairs[i], pairs[i+1])
	}
	return f
}

func (f shownForm) send(t *testing.T, u *User) *Reply {
	t.Helper()
	return u.Post(t, f.target, f.fields)
}

// sendFile sends the form as a browser does one with a file: with another boundary each time.
func (f shownForm) sendFile(t *testing.T, u *User, field, name string, data []byte) *Reply {
	t.Helper()
	var body bytes.Buffer
	parts := multipart.NewWriter(&body)
	for _, name := range append([]string{"_form"}, slices.Sorted(maps.Keys(f.fields))...) {
		must(must(parts.CreateFormField(name))(t).Write([]byte(f.fields.Get(name))))(t)
	}
	must(must(parts.CreateFormFile(field, name))(t).Write(data))(t)
	must(parts.CreateFormField("end"))(t)
	if err := parts.Close(); err != nil {
		t.Fatal(err)
	}
	return u.With("Content-Type", parts.FormDataContentType()).Post(t, f.target, body.Bytes())
}
