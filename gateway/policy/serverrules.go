package policy

import (
	"cmp"
	"context"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"fieldgate/gateway/core"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/ruledb"
)

// ServerRules is the server's file at one revision.
type ServerRules struct {
	Revision string `json:"revision"`
	InForce  bool   `json:"in_force"`
	Source   string `json:"source"`          // the built-in policy for the revision "default"
	Fault    string `json:"fault,omitempty"` // as FileFault returns it
}

// FileFault tells an operator why the server's file, as it is now, is not in force. It is empty if it is, and for anyone else.
func (s *Service) FileFault(actor core.Actor) string {
	if fault := s.file.Load().fault; fault != nil && actor.Operator {
		return s.RulesFile + ":\n" + fault.Error()
	}
	return ""
}

// ServerRules shows an operator the file that a decision's revision stands for or, without one, the file in force.
func (s *Service) ServerRules(ctx context.Context, actor core.Actor, revision string) (ServerRules, error) {
	if !actor.Operator {
		return ServerRules{}, core.NewProblem(core.Forbidden, "Only an operator may read the server's rules file.")
	}
	current := cmp.Or(s.file.Load().revision, noServerFile)
	digest, _, _ := strings.Cut(cmp.Or(revision, current), "-")
	found := ServerRules{Revision: digest, InForce: digest == current, Source: rules.DefaultSource, Fault: s.FileFault(actor)}
	if digest == noServerFile {
		return found, nil
	}
	source, err := catalog.ReadValue(ctx, s.Catalog, func(tx *catalog.Tx) ([]byte, error) { return ruledb.RuleFile(tx, digest) })
	if err == nil { // it may have been saved as UTF-16
		found.Source, _, err = transform.String(unicode.BOMOverride(unicode.UTF8.NewDecoder()), string(source))
	}
	return found, core.ProblemIf(err, catalog.ErrNotFound, core.NotFound,
		"No rules file with the revision %.40q was ever in force here.", digest)
}
