package catalog

import (
	"strings"

	"fieldgate/internal/casefold"
)

// Spellings serves a column that has no key beside it. Of the values that query selects, it returns those that
// equal text in any letter case, as a list to put after IN, with its arguments. No query uses SQL's lower(), which
// knows only ASCII in SQLite, and in PostgreSQL depends on the database's locale.
func (t *Tx) Spellings(text, query string, args ...any) (list string, values []any, err error) {
	var stored string
	folded := casefold.Key(text)
	values = []any{text} // PostgreSQL takes no empty list
	err = t.Each([]any{&stored}, func() bool {
		if stored != text && casefold.Key(stored) == folded {
			values = append(values, stored)
		}
		return true
	}, query, args...)
	return "(?" + strings.Repeat(", ?", len(values)-1) + ")", values, err
}
