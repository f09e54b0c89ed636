package rules

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"cel.dev/cel-go/cel"
	"cel.dev/cel-go/common"
	"cel.dev/cel-go/common/ast"
	"cel.dev/cel-go/common/operators"
	"cel.dev/cel-go/common/types"
)

// sqlOperators maps what people bring from QGIS expressions and SQL to what CEL has.
var sqlOperators = map[string]string{
	"=": "==", "===": "==", "<>": "!=", "!==": "!=", "=>": ">=", "=<": "<=", "&": "&&", "|": "||",
	"and": "&&", "or": "||", "not": "!", "is": "==", "like": "matches()", "ilike": "matches()",
	"“": `"`, "”": `"`, "„": `"`, "‘": "'", "’": "'",
}

var (
	tokens     = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|//.*|[\w.]+|[=<>!]=*>?|=<|&+|\|+|\S`)
	undeclared = regexp.MustCompile(`^undeclared reference to '(.*?)'`)
	wordBefore = regexp.MustCompile(`[\w.]+$`)
	dottedName = regexp.MustCompile(`^[\w.]+`)
)

func foreignWords(source string) (flaws []excerpt) {
	for _, span := range tokens.FindAllStringIndex(source, -1) {
		word := source[span[0]:span[1]]
		if ours, foreign := sqlOperators[strings.ToLower(word)]; foreign {
			text := fmt.Sprintf("a condition has no %s; write %s", word, ours)
			flaws = append(flaws, excerpt{utf8.RuneCountInString(source[:span[0]]), text})
		}
	}
	return flaws
}

// diagnose rewords the compiler's errors for someone who is no programmer.
func diagnose(env *cel.Env, source string, errs []*cel.Error) (flaws []excerpt) {
	flaws = foreignWords(source)
	if len(flaws) > 0 {
		return flaws // the compiler's errors follow from these
	}
	text := common.NewTextSource(source)
	runes := []rune(source)
	for _, e := range errs {
		at, _ := text.LocationOffset(e.Location)
		flaw := excerpt{min(max(int(at), 0), len(runes)), "the condition is invalid: " + e.Message}
		if name := undeclared.FindStringSubmatch(e.Message); name != nil {
			if strings.HasPrefix(string(runes[flaw.offset:]), ".") { // the place of a.b is its dot
				flaw.offset -= len(wordBefore.FindString(string(runes[:flaw.offset])))
			}
			if word := dottedName.FindString(string(runes[flaw.offset:])); word != "" {
				flaw.text = unknownVariable(word)
			} else { // the place of a call is its bracket
				flaw = excerpt{flaw.offset - len(name[1]), unknown("function", name[1], functionsOf(env))}
			}
		}
		flaws = append(flaws, flaw)
		if strings.HasPrefix(e.Message, "Syntax error") {
			flaws[len(flaws)-1].text, _, _ = strings.Cut(flaw.text, " expecting {")
			break // the parser has lost its way
		}
	}
	return flaws
}

func unknownVariable(word string) string {
	names := append(slices.Sorted(maps.Keys(variables)), "true", "false", "null")
	head, field, dotted := strings.Cut(word, ".")
	switch row := nearest(head, []string{"old", "new"}); {
	case dotted && distance(head, row) <= 2 && distance(word, nearest(word, names)) > 2:
		names = []string{row + "." + field}
	case !dotted && distance(word, nearest(word, names)) > 2 && !slices.Contains([]string{"user", "push", "file", "layer"}, word):
		return fmt.Sprintf("unknown name %q; write new.%[1]s for a field, or put a text in quotes", word)
	}
	return fmt.Sprintf("unknown name %q; did you mean %q?", word, nearest(word, names))
}

func functionsOf(env *cel.Env) (names []string) {
	for name := range env.Functions() {
		if dottedName.FindString(name) == name && !slices.Contains(withheld, name) {
			names = append(names, name)
		}
	}
	names = append(names, mapAll(env.Macros(), cel.Macro.Function)...)
	slices.Sort(names)
	return names
}

// comparedTexts returns the variable that a call compares with literal texts, as in user.role == "editor", and those.
func comparedTexts(call ast.CallExpr) (variable string, texts []ast.Expr) {
	if !slices.Contains([]string{operators.Equals, operators.NotEquals, operators.In}, call.FunctionName()) {
		return "", nil
	}
	side, other := call.Args()[0], call.Args()[1]
	if side.Kind() != ast.IdentKind {
		side, other = other, side
	}
	texts = append([]ast.Expr{other}, other.AsList().Elements()...)
	return side.AsIdent(), slices.DeleteFunc(texts, func(e ast.Expr) bool {
		_, isText := e.AsLiteral().(types.String)
		return !isText
	})
}

// impossibleValue says why the variable never holds the text, as in user.role == "Editor", or returns "".
func impossibleValue(variable, text string, groups map[string][]string) string {
	var what string
	var values []string
	switch variable {
	case "user.role":
		what, values = "role", []string{Editor.String(), Writer.String(), Owner.String(), Reader.String()}
	case "file.change":
		what, values = "change of a file", []string{string(Add), string(Remove), string(Replace), string(Diff)}
	case "user.groups":
		what, values = "group (in lower case here)", slices.Sorted(maps.Keys(groups))
	}
	if what == "" || slices.Contains(values, text) {
		return ""
	}
	return unknown(what, text, values)
}
