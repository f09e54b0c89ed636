package rules

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"
)

// patterns is one selector of a rule. It matches what an inclusion matches and
// no exclusion does; with no inclusions, whatever is not excluded.
type patterns struct {
	include, exclude []string // case-key
	written          []string
}

// add takes a pattern as written. keyOf brings it into the form of the names that it will meet.
func (p *patterns) add(text string, keyOf func(string) string) error {
	pattern, excluded := strings.CutPrefix(text, "!")
	key := keyOf(pattern)
	if pattern == "" || !doublestar.ValidatePattern(key) {
		return fmt.Errorf("%q is not a valid pattern", text)
	}
	if len(text) > maxPatternLength || alternatives(pattern) > maxAlternatives {
		return fmt.Errorf("the pattern %.40q is too long or has too many {alternatives}; write a list of simpler ones", text)
	}
	p.written = append(p.written, text)
	if excluded {
		p.exclude = append(p.exclude, key)
	} else {
		p.include = append(p.include, key)
	}
	return nil
}

// The matcher tries every combination of a pattern's alternatives.
const maxPatternLength, maxAlternatives = 500, 200

// alternatives returns no less than the number of those combinations.
func alternatives(pattern string) int {
	product := 1
	var open []int // the alternatives so far in each open brace
	for i := 0; i < len(pattern) && product <= maxAlternatives; i++ {
		switch last := len(open) - 1; {
		case pattern[i] == '\\':
			i++
		case pattern[i] == '{':
			open = append(open, 1)
		case pattern[i] == ',' && last >= 0:
			product = product / open[last] * (open[last] + 1)
			open[last]++
		case pattern[i] == '}' && last >= 0 && !inClass(pattern[:i]):
			open = open[:last]
		}
	}
	return product
}

// inClass reports whether what follows the prefix may stand inside [a class].
func inClass(prefix string) bool {
	return strings.LastIndex(prefix, "[") > strings.LastIndex(strings.ReplaceAll(prefix, `\]`, "__"), "]")
}

// exactly matches one layer or field, whatever characters its name has.
func exactly(name string) patterns {
	return patterns{include: []string{special.ReplaceAllString(identifierKey(name), `\$0`)}}
}

var (
	special         = regexp.MustCompile(`[*?[\]{}\\]`)
	folderBackslash = regexp.MustCompile(`\\([^[\]{}!,]|$)`)
)

func pathProblem(pattern string) string {
	if folderBackslash.MatchString(pattern) {
		return fmt.Sprintf("folders are separated by /; did you mean %q?", strings.ReplaceAll(pattern, `\`, "/"))
	}
	return ""
}

func projectProblem(pattern string) string {
	if name := strings.TrimPrefix(pattern, "!"); !strings.Contains(name, "/") && name != "**" {
		return fmt.Sprintf(`a project is named with its workspace; did you mean "*/%s" or "%[1]s/*"?`, name)
	}
	return ""
}

func (p patterns) given() bool { return len(p.include)+len(p.exclude) > 0 }

func (p patterns) match(key string) bool {
	matches := func(pattern string) bool { return doublestar.MatchUnvalidated(pattern, key) }
	return (len(p.include) == 0 || slices.ContainsFunc(p.include, matches)) && !slices.ContainsFunc(p.exclude, matches)
}

// pathPatternKey lets a pattern with no slash match in any folder. A leading
// slash holds it to the project's top folder, and a final one means all that is in a folder.
func pathPatternKey(pattern string) string {
	if strings.HasSuffix(pattern, "/") {
		pattern += "**/*"
	}
	if !strings.Contains(pattern, "/") {
		return "**/" + PathKey(pattern)
	}
	return strings.TrimPrefix(PathKey(pattern), "/")
}

// identifierKey case-folds the name of a layer or a field. A slash in one separates
// nothing, so it is hidden from the matcher, whose * would stop there.
func identifierKey(name string) string {
	return strings.ReplaceAll(caseFold(name), "/", "\x00")
}
