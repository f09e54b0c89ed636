package push

import (
	"context"
	"slices"

	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/decisiondb"
)

// report counts a decision that the catalog has, and puts it in the server's log.
func (s *Service) report(ctx context.Context, p *plan, outcome decisiondb.Outcome, id catalog.DecisionID) {
	s.Metrics.Verdict(outcome, slices.Concat(p.ruling.Violations, p.ruling.Warnings))
	names := append([]string{}, p.ruling.RuleNames()...) // a list in JSON, also when empty
	s.Log.InfoContext(ctx, "verdict", "verdict", outcome, "decision", id,
		"project", p.project.FullName(), "base", p.project.Version, "user", p.actor.Name, "rules", names)
}
