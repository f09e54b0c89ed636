package policy

import (
	"context"
	"slices"

	"fieldgate/rules"
)

// Judge gives the verdict on a push: on all of it once it is uploaded, and before that on what is settled.
func (s *Service) Judge(ctx context.Context, p Push, effective Effective) (Verdict, error) {
	e := s.newFactReader(ctx, p)
	defer e.close()
	facts, err := e.facts()
	if err != nil {
		return Verdict{}, err
	}
	judge := effective.Policy.Screen
	if p.Uploaded {
		judge = effective.Policy.Judge
	}
	verdict, err := judge(facts)
	final := slices.ContainsFunc(verdict.Violations, func(v rules.Violation) bool { return v.Release == rules.Nobody })
	return Verdict{Verdict: verdict, Final: final, Revision: effective.Revision}, err
}
