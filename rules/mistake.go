package rules

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Mistake is something wrong at one place of a file. Lines and columns count from 1, columns in characters.
type Mistake struct {
	Line   int    `json:"line"`
	Column int    `json:"column"`
	Text   string `json:"text"`
}

func (m Mistake) String() string { return fmt.Sprintf("%d:%d: %s", m.Line, m.Column, m.Text) }

// ParseError lists every mistake in a file, from its top down.
type ParseError struct {
	Mistakes []Mistake `json:"mistakes"`
}

func (e *ParseError) Error() string {
	lines := make([]string, len(e.Mistakes))
	for i, m := range e.Mistakes {
		lines[i] = m.String()
	}
	return strings.Join(lines, "\n")
}

// place is where something stands in a file.
type place struct{ line, column int }

func (p place) mistake(format string, args ...any) Mistake {
	return Mistake{Line: p.line, Column: p.column, Text: fmt.Sprintf(format, args...)}
}

// inOrder sorts mistakes by their place, and drops the repeats that aliases cause.
func inOrder(mistakes []Mistake) []Mistake {
	seen := map[Mistake]bool{}
	mistakes = slices.DeleteFunc(mistakes, func(m Mistake) bool {
		repeat := seen[m]
		seen[m] = true
		return repeat
	})
	slices.SortStableFunc(mistakes, func(a, b Mistake) int { return cmp.Or(a.Line-b.Line, a.Column-b.Column) })
	return mistakes
}

// nearest returns the choice that is spelled most like the word, letter case aside. There must be one.
func nearest[T any](word string, choices []T) T {
	word = foldCase(fmt.Sprintf("%.64s", word))
	best, least := choices[0], -1
	for _, choice := range choices {
		if d := levenshtein.ComputeDistance(word, foldCase(fmt.Sprintf("%.64s", fmt.Sprint(choice)))); least < 0 || d < least {
			best, least = choice, d
		}
	}
	return best
}
