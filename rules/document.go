package rules

import (
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"go.yaml.in/yaml/v4"
)

// document returns a file's one YAML document with its aliases expanded, or nil after a mistake.
func (r *reader) document(source []byte) (root *yaml.Node) {
	r.lines = r.decode(source)
	if len(r.mistakes) > 0 {
		return nil
	}
	decoder := yaml.NewDecoder(strings.NewReader(strings.Join(r.lines, "\n")))
	for {
		var next yaml.Node
		err := decoder.Decode(&next)
		switch {
		case errors.Is(err, io.EOF) && root == nil:
			r.failAt(top, `the file is empty; to have no rules, write "version: 1" and "rules: []"`)
			return nil
		case errors.Is(err, io.EOF):
			if !expandAliases(root, new(maxExpandedSize)) {
				r.failAt(top, "the file holds too many values, counting each alias as what it stands for")
				return nil
			}
			return root
		case err != nil:
			r.explainSyntax(err)
			return nil
		case len(next.Content) == 0 || isNull(next.Content[0]):
		case root != nil:
			r.fail(&next, `a second YAML document starts here; remove the "---" and join the two`)
			return nil
		default:
			root = next.Content[0]
		}
	}
}

const maxExpandedSize = 2 * MaxSourceSize

// expandAliases puts in the place of each alias what it stands for, until the size
// that is left is used up. An alias inside its own anchor uses up any size.
func expandAliases(node *yaml.Node, left *int) bool {
	const perValue = 16
	*left -= perValue + len(node.Value)
	if *left < 0 {
		return false
	}
	for i, child := range node.Content {
		if child.Kind == yaml.AliasNode {
			node.Content[i] = child.Alias
		}
		if !expandAliases(node.Content[i], left) {
			return false
		}
	}
	return true
}

// syntaxHints name the usual reasons why a line is not YAML. Each pattern's group is the place.
var syntaxHints = []struct {
	pattern *regexp.Regexp
	text    string
}{
	{regexp.MustCompile("^(```)"), "remove this line; it came along from the page that the rules were copied from"},
	{regexp.MustCompile(`^ *(\t)\s*[^\s#]`), "this line is indented with a tab; YAML takes only spaces"},
	{regexp.MustCompile(`^(?:[\s-]*|[\s-]*\w+:)(\x{a0})`), "this is a no-break space, as copied from a web page; type a space"},
	{regexp.MustCompile(`^[\s-]*\w+(:)[^\s:]`), "put a space after the colon"},
	{regexp.MustCompile(`^\s*(-)\w+:`), "put a space after the dash"},
	{regexp.MustCompile(`^[\s-]*(?i:when):\s+(".*"\s*[^\s#"][^"]*$|"[^"]*"\s*[^\s#]|'[^']*'\s*[^\s#']|!|\[.*\]\.|[^\s"'].*\?.*:\s)`), quoteCondition},
	{regexp.MustCompile(`^[^"'#]*(?:[:-]\s|[\[,])\s*(\*\w*[*./?{]|\*\s*(?:$|[,\]])|![*{]|\{[^:]*\}[^\s,\]])`), quotePattern},
	{regexp.MustCompile(`^[^"'#]*\[(?:[^"'#]*,)?\s*([^\s"'{,][^\s"',]*\{)`), quotePattern},
	{regexp.MustCompile(`^[\s-]*\w+:\s+[^\s"'\[{][^#]*?(:)(?:\s|$)`), "put the whole text in quotes, because it holds a colon"},
	{regexp.MustCompile(`^[^"'#]*"[^"\\]*(\\)[^"\\ntu]`), `inside double quotes a backslash must be doubled; folders are separated by /`},
	{regexp.MustCompile(`^[^"'#]*(?:[:-]\s|[\[,])\s*([“”„‘’])`), straightQuotes},
}

const (
	quotePattern   = `put it in quotes if it starts with *, ! or &, or holds {, as in "*.jpg"`
	quoteCondition = `YAML misreads this condition; write "when: >" and put the condition on the next line, indented`
	straightQuotes = `this is a curly quote, as word processors make them; type " instead`
)

// explainSyntax reports where YAML's parser gave up. As it cannot go on from
// there, the lines that follow are searched for the usual mistakes.
func (r *reader) explainSyntax(err error) {
	syntax, ok := errors.AsType[*yaml.LoadError](err)
	if !ok {
		r.failAt(top, "this is not valid YAML: %v", err)
		return
	}
	at := place{max(syntax.Mark.Line, 1), max(syntax.Mark.Column, 1)}
	explained := false
	blockIndent := -1 // of the key whose text runs over the following lines
	for i, line := range r.lines {
		indent := len(line) - len(strings.TrimLeft(line, " -"))
		if blockIndent >= 0 && (indent > blockIndent || line == "") {
			continue
		}
		blockIndent = -1
		if blockHeader.MatchString(line) {
			blockIndent = indent
		}
		for _, hint := range syntaxHints {
			if found := hint.pattern.FindStringSubmatchIndex(line); found != nil {
				r.failAt(place{i + 1, utf8.RuneCountInString(line[:found[2]]) + 1}, "%s", hint.text)
				explained = explained || i < at.line
				break
			}
		}
	}
	switch opened := (place{syntax.ContextMark.Line, syntax.ContextMark.Column}); {
	case explained:
	case strings.Contains(syntax.Message, "unknown anchor"):
		r.failAt(at, "%s; %s", syntax.Message, quotePattern)
	case strings.Contains(syntax.ContextMsg, "quoted scalar"):
		r.failAt(opened, "the text in these quotes is not closed properly: %s", syntax.Message)
	case strings.Contains(syntax.ContextMsg, "flow"):
		r.failAt(opened, "this bracket is not closed, or a comma is missing in it: %s", syntax.Message)
	default:
		r.failAt(at, "this is not valid YAML; check the indentation and the quotes, here and in the line above: %s", syntax.Message)
	}
}

var blockHeader = regexp.MustCompile(`:\s+[|>][-+\d]*\s*(#.*)?$`)

// placeIn finds the character at that offset of a scalar's text. YAML has taken
// quotes, escapes and indentation out of the text, so the two are read side by side.
func (r *reader) placeIn(node *yaml.Node, offset int) place {
	text := []rune(node.Value)
	wanted := slices.DeleteFunc(text[:max(0, min(offset+1, len(text)))], unicode.IsSpace)
	at := placeOf(node)
	if node.Style&(yaml.LiteralStyle|yaml.FoldedStyle) != 0 {
		at = place{at.line + 1, 1}
	} else if node.Style&(yaml.SingleQuotedStyle|yaml.DoubleQuotedStyle) != 0 {
		at.column++
	}
	for ; len(wanted) > 0 && at.line <= len(r.lines); at = (place{at.line + 1, 1}) {
		column := 0
		for _, c := range r.lines[at.line-1] {
			column++
			if column >= at.column && c == wanted[0] {
				wanted = wanted[1:]
			}
			if len(wanted) == 0 {
				return place{at.line, column}
			}
		}
	}
	return placeOf(node)
}
