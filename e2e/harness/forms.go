package harness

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

// UploadFormBody returns the body that the upload form sends, and its content type.
func UploadFormBody(t *testing.T, files Files, replace bool) ([]byte, string) {
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		Must(Must(form.CreateFormFile("files", name))(t).Write(files[name]))(t)
	}
	if replace {
		Must(form.CreateFormField("replace"))(t)
	}
	Must(form.CreateFormField("end"))(t)
	if err := form.Close(); err != nil {
		t.Fatal(err)
	}
	return body.Bytes(), form.FormDataContentType()
}

// UploadInForm sends files as the dashboard's upload form does.
func UploadInForm(t *testing.T, u *User, p *Project, query string, files Files, replace bool) *Reply {
	t.Helper()
	body, kind := UploadFormBody(t, files, replace)
	return u.InBrowser().With("Content-Type", kind).Post(t, FilesPage(p)+"/upload?"+query, body)
}

var (
	formNonce   = regexp.MustCompile(`(name="_form" value=")[0-9a-f]+`)
	wholeForm   = regexp.MustCompile(`(?is)<form\b([^>]*)>(.*?)</form>`)
	formTarget  = regexp.MustCompile(`\baction="([^"]*)"`)
	hiddenField = regexp.MustCompile(`<input type="hidden" name="([^"]*)" value="([^"]*)"`)
)

// WithoutNonces returns the body without the random part of its forms' tokens, for comparing pages.
func (r *Reply) WithoutNonces() string { return formNonce.ReplaceAllString(string(r.Body), "$1") }

// Form is a form of a page that stays open, with its hidden fields.
type Form struct {
	Target string
	Fields url.Values
}

// Forms returns those on a page that post.
func (r *Reply) Forms() (forms []Form) {
	for _, found := range wholeForm.FindAllStringSubmatch(string(r.Body), -1) {
		if !strings.Contains(strings.ToLower(formTarget.ReplaceAllString(found[1], "")), "post") {
			continue
		}
		form := Form{Fields: url.Values{}}
		if target := formTarget.FindStringSubmatch(found[1]); target != nil {
			form.Target = html.UnescapeString(target[1])
		}
		for _, field := range hiddenField.FindAllStringSubmatch(found[2], -1) {
			form.Fields.Add(field[1], html.UnescapeString(field[2]))
		}
		forms = append(forms, form)
	}
	return forms
}

// Form returns the page's first form whose target's path ends so.
func (r *Reply) Form(end string) Form {
	r.t.Helper()
	for _, form := range r.Forms() {
		if path, _, _ := strings.Cut(form.Target, "?"); strings.HasSuffix(path, end) {
			return form
		}
	}
	r.t.Fatalf("no form for %s in %v", end, r)
	return Form{}
}

// With returns the form with these names and values filled in.
func (f Form) With(pairs ...string) Form {
	f.Fields = maps.Clone(f.Fields)
	for i := 0; i < len(pairs); i += 2 {
		f.Fields.Set(pairs[i], pairs[i+1])
	}
	return f
}

// Send posts the form as that user.
func (f Form) Send(t *testing.T, u *User) *Reply {
	t.Helper()
	return u.Post(t, f.Target, f.Fields)
}

// SendFile sends the form as a browser does one with a file: with another boundary each time.
func (f Form) SendFile(t *testing.T, u *User, field, name string, data []byte) *Reply {
	t.Helper()
	var body bytes.Buffer
	parts := multipart.NewWriter(&body)
	for _, name := range append([]string{"_form"}, slices.Sorted(maps.Keys(f.Fields))...) {
		Must(Must(parts.CreateFormField(name))(t).Write([]byte(f.Fields.Get(name))))(t)
	}
	Must(Must(parts.CreateFormFile(field, name))(t).Write(data))(t)
	Must(parts.CreateFormField("end"))(t)
	if err := parts.Close(); err != nil {
		t.Fatal(err)
	}
	return u.With("Content-Type", parts.FormDataContentType()).Post(t, f.Target, body.Bytes())
}

var shownLink = regexp.MustCompile(`<input readonly value="http[^"]*/([^"/]+)"`)

// ShownToken returns the token of the link that a page offers to copy.
func (r *Reply) ShownToken() string {
	r.t.Helper()
	found := shownLink.FindSubmatch(r.OK().Body)
	if found == nil {
		r.t.Fatalf("no link in %v", r)
	}
	return string(found[1])
}
