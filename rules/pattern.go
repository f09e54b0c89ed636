package rules

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"
)

// patterns is one selector of a rule. It matches what an inclusion matches and
// no exclusion does; with no inclusions, whatever is not excluded.
type patterns struct {
	include, exclude []string // folded
	written          []string
}

// add takes a pattern as written. fold brings it into the form of the names that it will meet.
func (p *patterns) add(text string, fold func(string) string) error {
	pattern, excluded := strings.CutPrefix(text, "!")
	folded := fold(pattern)
	if pattern == "" || !doublestar.ValidatePattern(folded) {
		return fmt.Errorf("%q is not a valid pattern", text)
	}
	p.written = append(p.written, text)
	if excluded {
		p.exclude = append(p.exclude, folded)
	} else {
		p.include = append(p.include, folded)
	}
	return nil
}

func (p patterns) given() bool { return len(p.include)+len(p.exclude) > 0 }

func (p patterns) match(folded string) bool {
	matches := func(pattern string) bool { return doublestar.MatchUnvalidated(pattern, folded) }
	return (len(p.include) == 0 || slices.ContainsFunc(p.include, matches)) && !slices.ContainsFunc(p.exclude, matches)
}

// foldPathPattern lets a pattern with no slash match in any folder. A leading
// slash holds it to the project's top folder.
func foldPathPattern(pattern string) string {
	if !strings.Contains(pattern, "/") {
		return "**/" + Fold(pattern)
	}
	return strings.TrimPrefix(Fold(pattern), "/")
}

// foldIdentifier folds the name of a layer or a field. A slash in one separates
// nothing, so it is hidden from the matcher, whose * would stop there.
func foldIdentifier(name string) string {
	return strings.ReplaceAll(foldCase(name), "/", "\x00")
}
