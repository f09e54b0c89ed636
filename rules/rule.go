package rules

import "slices"

// mode is what breaking a rule leads to.
type mode string

const (
	enforce mode = "enforce"
	warn    mode = "warn"
	off     mode = "off"
)

// rule selects changes, and says who may make them.
type rule struct {
	name string

	projects, paths, layers, fields patterns
	changes                         []Change // empty for all
	windowsUnsafe                   bool     // only paths that Windows cannot store

	require Role
	allow   []string // folded usernames; groups are spelled out
	mode    mode
	release Role
	message string
}

// violations returns what the rule selects in a file whose path it matches.
func (r rule) violations(file File, facts []fact) []Violation {
	var found []Violation
	for _, f := range facts {
		f, selected := r.selects(f)
		if !selected {
			continue
		}
		// A layer's moves follow its updates, which count them already.
		if n := len(found); f.change == Move && n > 0 && found[n-1].Change == Update && found[n-1].Layer == f.layer {
			continue
		}
		text := file.describe(f)
		if r.windowsUnsafe {
			objection := windowsObjection(file.Path)
			if objection == "" {
				return nil
			}
			text = "Windows cannot store this name, because " + objection
		}
		found = append(found, r.violation(file.Path, f, text))
	}
	return found
}

// selects reports whether the rule covers the fact, and narrows the fact to the fields that it covers.
func (r rule) selects(f fact) (fact, bool) {
	if len(r.changes) > 0 && !slices.Contains(r.changes, f.change) {
		return f, false
	}
	if r.layers.given() && (f.layer == "" || !r.layers.match(foldIdentifier(f.layer))) {
		return f, false
	}
	if !r.fields.given() {
		return f, true
	}
	f.fields = slices.DeleteFunc(slices.Clone(f.fields), func(field string) bool {
		return !r.fields.match(foldIdentifier(field))
	})
	return f, len(f.fields) > 0
}

func (r rule) violation(path string, f fact, found string) Violation {
	return Violation{
		Path: path, Layer: f.layer, Fields: f.fields, Change: f.change, Count: f.count, Found: found,
		Rule: r.name, Require: r.require, Release: r.release, Message: r.message,
	}
}
