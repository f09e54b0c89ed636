package core

import (
	"fmt"
	"strings"
)

// Shorten cuts a user's text to what a page has room for.
func Shorten(text string) string { return ShortenTo(text, 200) }

// ShortenTo also mends text that is not UTF-8, which SQLite stores without complaint.
func ShortenTo(text string, characters int) string {
	short := fmt.Sprintf("%.*s", characters, text)
	if len(short) < len(text) {
		short += "…"
	}
	return strings.ToValidUTF8(short, "\uFFFD")
}

// First returns at most n items, and how many it left out.
func First[T any](items []T, n int) (kept []T, more int) {
	n = min(n, len(items))
	return items[:n], len(items) - n
}
