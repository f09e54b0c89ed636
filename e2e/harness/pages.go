package harness

import (
	"html"
	"regexp"
	"strings"
	"testing"
)

// FilesPage returns the address of a project's first page.
func FilesPage(p *Project) string { return "/projects/" + p.Path() }

// WantPage wants a page of that status with the words in it.
func WantPage(t *testing.T, page *Reply, status int, words ...string) {
	t.Helper()
	WantWords(t, html.UnescapeString(string(page.Want(status).Body)), words...)
}

var htmlTag = regexp.MustCompile(`<[^>]*>`)

// PageText returns a page without its markup.
func PageText(page *Reply) string {
	return html.UnescapeString(htmlTag.ReplaceAllString(string(page.Body), ""))
}

// Page returns the address of one of the project's pages.
func (p *Project) Page(more string) string { return "/projects/" + p.Path() + more }

// WantShown wants a page to have the words, and none of those that begin with "!".
func WantShown(t *testing.T, u *User, path string, words ...string) {
	t.Helper()
	page := string(u.InBrowser().Get(t, path).OK().Body)
	for _, word := range words {
		if text, unwanted := strings.CutPrefix(word, "!"); strings.Contains(page, text) == unwanted {
			t.Errorf("%s as %s: want %q in\n%s", path, u.Name, word, page)
		}
	}
}
