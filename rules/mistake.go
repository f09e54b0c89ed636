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

func (e *ParseError) Error() string { return strings.Join(mapAll(e.Mistakes, Mistake.String), "\n") }

// place is where something stands in a file.
type place struct{ line, column int }

// top is the place of what concerns a whole file.
var top = place{1, 1}

func (p place) mistake(format string, args ...any) Mistake {
	return Mistake{Line: p.line, Column: p.column, Text: fmt.Sprintf(format, args...)}
}

// inOrder sorts mistakes by their place, and drops the repeats that aliases cause.
func inOrder(mistakes []Mistake) []Mistake {
	mistakes = distinct(mistakes, func(m Mistake) Mistake { return m })
	slices.SortStableFunc(mistakes, func(a, b Mistake) int { return cmp.Or(a.Line-b.Line, a.Column-b.Column) })
	return mistakes
}

// unknown says that a word is none of the choices, and which one may be meant.
func unknown[T any](what, word string, choices []T) string {
	if len(choices) == 0 {
		return fmt.Sprintf("unknown %s %.64q; the file has none", what, word)
	}
	meant := fmt.Sprint(nearest(word, choices))
	text := fmt.Sprintf("unknown %s %.64q; did you mean %q?", what, word, meant)
	if distance(word, meant) > 2 && len(choices) > 1 && len(choices) < 20 {
		words := mapAll(choices, func(choice T) string { return fmt.Sprint(choice) })
		text += " The choices are " + enumerate(words, "and") + "."
	}
	return text
}

// nearest returns the choice that is spelled most like the word. There must be one.
func nearest[T any](word string, choices []T) T {
	distances := mapAll(choices, func(choice T) int { return distance(word, fmt.Sprint(choice)) })
	return choices[slices.Index(distances, slices.Min(distances))]
}

// distance counts the letters by which two words differ, their case aside.
func distance(a, b string) int {
	const longest = 200 // bytes; the work grows with the square
	return levenshtein.ComputeDistance(caseFold(a[:min(len(a), longest)]), caseFold(b[:min(len(b), longest)]))
}
