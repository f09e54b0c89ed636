package rules

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/agnivade/levenshtein"
	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/parser"
)

// Parse reads a rules file into a policy of those rules alone. Its error is a *ParseError.
func Parse(source []byte) (*Policy, error) {
	file, err := parser.ParseBytes(source, 0)
	if syntax, ok := errors.AsType[yaml.Error](err); ok && syntax.GetToken() != nil {
		at := syntax.GetToken().Position
		return nil, &ParseError{[]Mistake{{at.Line, at.Column, syntax.GetMessage()}}}
	}
	if err != nil {
		return nil, &ParseError{[]Mistake{{1, 1, err.Error()}}}
	}
	if len(file.Docs) != 1 || file.Docs[0].Body == nil {
		return nil, &ParseError{[]Mistake{{1, 1, `a rules file is one YAML document that starts with "version: 1"`}}}
	}
	var r reader
	policy := r.policy(file.Docs[0].Body)
	if len(r.mistakes) > 0 {
		return nil, &ParseError{inOrder(r.mistakes)}
	}
	return policy, nil
}

// reader walks a rules file, and goes on after a mistake to find the others.
type reader struct {
	groups   map[string][]string // folded
	mistakes []Mistake
}

// keys says how to read the value of each key of a mapping.
type keys map[string]func(ast.Node)

func (r *reader) policy(node ast.Node) *Policy {
	var items []ast.Node // read last, since the groups may stand below the rules
	r.groups = map[string][]string{}
	r.mapping(node, keys{
		"version": func(n ast.Node) { oneOf(r, n, "version", "1") },
		"groups": func(n ast.Node) {
			for _, group := range r.pairs(n) {
				name := foldCase(r.text(group.Key))
				r.groups[name] = append(r.groups[name], r.names(group.Value)...)
			}
		},
		"rules": func(n ast.Node) { items = list(n) },
	}, "version")

	var policy Policy
	for _, item := range items {
		next := r.rule(item)
		if next.name != "" && slices.ContainsFunc(policy.rules, func(other *rule) bool { return foldCase(other.name) == foldCase(next.name) }) {
			r.fail(item, "there is already a rule named %q", next.name)
		}
		policy.rules = append(policy.rules, next)
	}
	return &policy
}

func (r *reader) rule(node ast.Node) *rule {
	out := &rule{scope: Server, groups: r.groups, mode: enforce, release: Owner}
	out.written.place = placeOf(node)
	r.mapping(node, keys{
		"name":     func(n ast.Node) { out.name = r.text(n) },
		"projects": func(n ast.Node) { out.projects = r.patterns(n, foldCase) },
		"paths":    func(n ast.Node) { out.paths = r.patterns(n, foldPathPattern) },
		"layers":   func(n ast.Node) { out.layers = r.patterns(n, foldIdentifier) },
		"fields":   func(n ast.Node) { out.fields = r.patterns(n, foldIdentifier) },
		"names":    func(n ast.Node) { out.windowsUnsafe = oneOf(r, n, "kind of name", "windows-unsafe") != "" },
		"changes": func(n ast.Node) {
			for _, item := range r.selector(n) {
				out.changes = append(out.changes, oneOf(r, item, "change", Add, Remove, Replace, Diff, Schema, Insert, Update, Move, Delete))
			}
		},
		"when": func(n ast.Node) {
			var err error
			if out.when, err = compile(r.text(n)); err != nil {
				r.fail(n, "%v", err)
			}
		},
		"outside": func(n ast.Node) { out.outside = r.area(n) },
		"require": func(n ast.Node) { out.require = oneOf(r, n, "role", Editor, Writer, Owner, Nobody) },
		"allow":   func(n ast.Node) { out.allow, out.written.allow = r.users(n), r.texts(n) },
		"mode":    func(n ast.Node) { out.mode = oneOf(r, n, "mode", enforce, warn, off) },
		"release": func(n ast.Node) { out.release = oneOf(r, n, "role", Owner, Nobody) },
		"message": func(n ast.Node) { out.message = r.text(n) },
	}, "name", "require")
	return out
}

func (r *reader) patterns(node ast.Node, fold func(string) string) (p patterns) {
	for _, item := range r.selector(node) {
		if text := r.text(item); text != "" {
			if err := p.add(text, fold); err != nil {
				r.fail(item, "%v", err)
			}
		}
	}
	return p
}

// users spells out groups. A group's name hides a user's, so that nobody gains by registering it.
func (r *reader) users(node ast.Node) (users []string) {
	for _, name := range r.names(node) {
		if members, isGroup := r.groups[name]; isGroup {
			users = append(users, members...)
		} else {
			users = append(users, name)
		}
	}
	return users
}

func (r *reader) texts(node ast.Node) (texts []string) {
	for _, item := range list(node) {
		texts = append(texts, r.text(item))
	}
	return texts
}

func (r *reader) names(node ast.Node) (folded []string) {
	for _, item := range list(node) {
		folded = append(folded, foldCase(r.text(item)))
	}
	return folded
}

// selector refuses an empty list, which could mean everything or nothing.
func (r *reader) selector(node ast.Node) []ast.Node {
	items := list(node)
	if len(items) == 0 {
		r.fail(node, "the list is empty; leave the key out to select everything")
	}
	return items
}

// list takes a single value for a list of one.
func list(node ast.Node) []ast.Node {
	switch n := node.(type) {
	case *ast.SequenceNode:
		return n.Values
	case *ast.NullNode:
		return nil
	}
	return []ast.Node{node}
}

func (r *reader) mapping(node ast.Node, read keys, required ...string) {
	given := map[string]bool{}
	for _, pair := range r.pairs(node) {
		switch key := oneOf(r, pair.Key, "key", slices.Sorted(maps.Keys(read))...); {
		case given[key]: // in another letter case, which YAML lets pass
			r.fail(pair.Key, "the key %q is given twice", key)
		case key != "":
			given[key] = true
			read[key](pair.Value)
		}
	}
	for _, key := range required {
		if !given[key] && node.Type() == ast.MappingType {
			r.fail(node, "the key %q is missing", key)
		}
	}
}

func (r *reader) pairs(node ast.Node) []*ast.MappingValueNode {
	if mapping, ok := node.(*ast.MappingNode); ok {
		return mapping.Values
	}
	r.fail(node, "expected keys with values")
	return nil
}

// text returns a scalar as it is written, or "" after a mistake.
func (r *reader) text(node ast.Node) (text string) {
	switch n := node.(type) {
	case *ast.LiteralNode:
		text = n.Value.Value
	case *ast.StringNode, *ast.IntegerNode, *ast.FloatNode, *ast.BoolNode:
		text = n.GetToken().Value
	}
	if text == "" {
		r.fail(node, "expected text; put it in quotes if it starts with *, ! or &")
	}
	return text
}

// oneOf returns the choice that the node names, or the zero value after a mistake.
func oneOf[T any](r *reader, node ast.Node, what string, choices ...T) (none T) {
	word := r.text(node)
	if word == "" {
		return none
	}
	distance := func(choice T) int { return levenshtein.ComputeDistance(foldCase(word), fmt.Sprint(choice)) }
	nearest := slices.MinFunc(choices, func(a, b T) int { return cmp.Compare(distance(a), distance(b)) })
	if distance(nearest) > 0 {
		r.fail(node, "unknown %s %q; did you mean %q?", what, word, fmt.Sprint(nearest))
		return none
	}
	return nearest
}

func (r *reader) fail(node ast.Node, format string, args ...any) {
	r.mistakes = append(r.mistakes, placeOf(node).mistake(format, args...))
}

func placeOf(node ast.Node) place {
	if mapping, ok := node.(*ast.MappingNode); ok && len(mapping.Values) > 0 {
		node = mapping.Values[0].Key // its own token is the first colon
	}
	at := node.GetToken().Position
	return place{at.Line, at.Column}
}
