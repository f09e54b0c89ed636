package e2e

import (
	"html"
	"net/url"
	"regexp"
	"testing"

	"github.com/chromedp/chromedp"
)

var htmlTag = regexp.MustCompile(`<[^>]*>`)

// pageText returns a page without its markup.
func pageText(page *Reply) string {
	return html.UnescapeString(htmlTag.ReplaceAllString(string(page.Body), ""))
}

// linkTo returns where the link with that text leads, from the page at that address.
func linkTo(t *testing.T, from string, page *Reply, text string) string {
	t.Helper()
	match := regexp.MustCompile(`href="([^"]*)">` + text + `</a>`).FindSubmatch(page.Body)
	if match == nil {
		t.Fatalf("%s has no link %q: %s", from, text, pageText(page))
	}
	return must(must(url.Parse(from))(t).Parse(html.UnescapeString(string(match[1]))))(t).String()
}

// wantDatesInside wants no date to stick out of its cell or paragraph on a small phone.
func (b *Browser) wantDatesInside() {
	b.t.Helper()
	inWindow(b, chromedp.EmulateViewport(320, windowHeight))
	defer inWindow(b, chromedp.EmulateViewport(DesktopWidth, windowHeight))
	if outside := Evaluate[int](b, `[...document.querySelectorAll("time")].filter((e) =>
		e.getBoundingClientRect().right > e.closest("td, dd, p, .card").getBoundingClientRect().right + 1).length`); outside > 0 {
		b.t.Errorf("%d dates overflow on %s", outside, b.Path())
	}
}
