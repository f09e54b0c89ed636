package push

import (
	"context"
	"slices"

	"fieldgate/storage/catalog"
)

// report counts a decision that the catalog has, and puts it in the server's log.
func (s *Service) report(ctx context.Context, p *plan, outcome catalog.Outcome, id catalog.DecisionID) {
	broken := slices.Concat(p.ruling.Violations, p.ruling.Warnings)
	s.Metrics.Verdict(outcome, broken)
	names := []string{}
	for _, v := range broken {
		if !slices.Contains(names, v.Rule) {
			names = append(names, v.Rule)
		}
	}
	s.Log.InfoContext(ctx, "verdict", "verdict", outcome, "decision", id,
		"project", p.project.FullName(), "base", p.project.Version, "user", p.actor.Name, "rules", names)
}
