package dashboard_test

import (
	"html"
	"net/url"
	"regexp"
	"testing"

	"fieldgate/e2e/harness"
)

// linkTo returns where the link with that text leads, from the page at that address.
func linkTo(t *testing.T, from string, page *harness.Reply, text string) string {
	t.Helper()
	match := regexp.MustCompile(`href="([^"]*)">` + text + `</a>`).FindSubmatch(page.Body)
	if match == nil {
		t.Fatalf("%s has no link %q: %s", from, text, harness.PageText(page))
	}
	return harness.Must(harness.Must(url.Parse(from))(t).Parse(html.UnescapeString(string(match[1]))))(t).String()
}
