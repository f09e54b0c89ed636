package catalog

import (
	"strings"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// FoldCase returns the form in which text is compared without regard to letter case. No query uses SQL's lower(),
// which knows only ASCII in SQLite, and in PostgreSQL depends on the database's locale.
func FoldCase(text string) string {
	return norm.NFC.String(cases.Fold().String(norm.NFD.String(text)))
}

// Spellings serves a column that has no key beside it. Of the values that query selects, it returns those that
// equal text in any letter case, as a list to put after IN, with its arguments.
func (t *Tx) Spellings(text, query string, args ...any) (list string, values []any, err error) {
	var stored string
	folded := FoldCase(text)
	values = []any{text} // PostgreSQL takes no empty list
	err = t.Each([]any{&stored}, func() bool {
		if stored != text && FoldCase(stored) == folded {
			values = append(values, stored)
		}
		return true
	}, query, args...)
	return "(?" + strings.Repeat(", ?", len(values)-1) + ")", values, err
}
