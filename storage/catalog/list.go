package catalog

import "strings"

// Page selects part of a list.
type Page struct {
	Number int // from 1
	Size   int
}

// Offset returns how many rows come before the page.
func (p Page) Offset() int64 { return int64(p.Number-1) * int64(p.Size) }

// Direction returns the keyword for an ORDER BY.
func Direction(descending bool) string {
	if descending {
		return "DESC"
	}
	return "ASC"
}

// Containing returns the LIKE pattern that finds text, taken literally.
func Containing(text string) string {
	return "%" + strings.NewReplacer(`\`, `\\`, `%`, `\%`, `_`, `\_`).Replace(text) + "%"
}
