package rules

import (
	_ "embed"
	"slices"
	"sync"
)

// Policy says what a push may contain. It never changes, and is safe for concurrent use.
type Policy struct{ rules []rule }

//go:embed default.yaml
var defaultSource []byte

var defaultPolicy = sync.OnceValue(func() *Policy {
	policy, err := parse(defaultSource)
	if err != nil {
		panic("rules: default.yaml: " + err.Error())
	}
	return policy
})

// Default returns the built-in policy.
func Default() *Policy { return defaultPolicy() }

// Judge returns every violation in the push, file by file. All rules apply, so
// the strictest wins. Below Editor nothing is admitted, whatever the rules say.
func (p *Policy) Judge(push Push) Verdict {
	if push.User.Role < Editor {
		return refuseReader(push)
	}
	binding := p.binding(push)
	var verdict Verdict
	for _, file := range push.Files {
		path, facts := Fold(file.Path), file.facts()
		for _, r := range binding {
			switch {
			case !r.paths.match(path):
			case r.mode == warn:
				verdict.Warnings = append(verdict.Warnings, r.violations(file, facts)...)
			default:
				verdict.Violations = append(verdict.Violations, r.violations(file, facts)...)
			}
		}
	}
	return verdict
}

// Screen judges what the declaration alone settles, before any upload. A replaced
// or diffed database that has not been inspected is left for Judge, so that a
// refusal can say what the file holds.
func (p *Policy) Screen(push Push) Verdict {
	if push.User.Role >= Editor {
		push.Files = slices.DeleteFunc(slices.Clone(push.Files), func(f File) bool {
			return (f.Change == Replace || f.Change == Diff) && f.Contents == nil && IsDatabase(f.Path)
		})
	}
	return p.Judge(push)
}

// LowestRole returns the lowest permission with which the push's user would be admitted, or Nobody.
func (p *Policy) LowestRole(push Push) Role {
	for _, role := range ProjectRoles() {
		push.User.Role = role
		if p.Judge(push).Admitted() {
			return role
		}
	}
	return Nobody
}

// binding returns the rules that hold for this user in this project.
func (p *Policy) binding(push Push) []rule {
	project, user := foldCase(push.Project), foldCase(push.User.Name)
	var binding []rule
	for _, r := range p.rules {
		if r.mode != off && push.User.Role < r.require && !slices.Contains(r.allow, user) && r.projects.match(project) {
			binding = append(binding, r)
		}
	}
	return binding
}

// readOnly stands for the one rule that no policy can change.
var readOnly = rule{
	name:    "readers-push-nothing",
	require: Editor,
	release: Nobody,
	message: "Ask an owner of the project to make you an editor.",
}

func refuseReader(push Push) Verdict {
	var verdict Verdict
	for _, file := range push.Files {
		own := fact{change: file.Change, count: 1}
		verdict.Violations = append(verdict.Violations, readOnly.violation(file.Path, own, file.describe(own)))
	}
	if len(push.Files) == 0 {
		verdict.Violations = []Violation{readOnly.violation("", fact{}, "A push was started")}
	}
	return verdict
}
