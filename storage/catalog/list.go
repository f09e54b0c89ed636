package catalog

import (
	"strings"

	"fieldgate/internal/casefold"
)

// Page selects part of a list.
type Page struct {
	Number int // from 1
	Size   int
}

// Offset returns how many rows come before the page.
func (p Page) Offset() int64 { return int64(p.Number-1) * int64(p.Size) }

// Containing returns the LIKE pattern that finds text, taken literally.
func Containing(text string) string {
	return "%" + strings.NewReplacer(`\`, `\\`, `%`, `\%`, `_`, `\_`).Replace(text) + "%"
}

// Filter is the FROM and WHERE of a query, with their arguments.
type Filter struct {
	SQL  string
	Args []any
}

// And adds a condition if it is wanted.
func (f *Filter) And(wanted bool, condition string, args ...any) {
	if wanted {
		f.SQL, f.Args = f.SQL+` AND `+condition, append(f.Args, args...)
	}
}

// Paged returns one page of the rows that pass a filter, and the count over all pages.
func Paged[T any](t *Tx, fields func(*T) []any, columns string, f Filter, order string, page Page) ([]T, int, error) {
	count, err := One(t, Value[int], `SELECT count(*)`+f.SQL, f.Args...)
	if err != nil {
		return nil, 0, err
	}
	rows, err := All(t, fields, `SELECT `+columns+f.SQL+` ORDER BY `+order+` LIMIT ? OFFSET ?`, append(f.Args, page.Size, page.Offset())...)
	return rows, count, err
}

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
