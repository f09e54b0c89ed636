package review

import (
	"context"
	"errors"
	"slices"

	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/decisiondb"
)

// Ruling is a verdict, with the release that lets the push through in spite of it, if there is one.
type Ruling struct {
	rules.Verdict
	Revision string

	release decisiondb.Release
}

// Passes reports whether the push may go on.
func (r Ruling) Passes() bool { return r.Admitted() || r.release.Decision != "" }

// Judge rules on a case: on all of it once it is uploaded, and before that on what is settled.
func (s *Service) Judge(ctx context.Context, c Case, book Book) (r Ruling, err error) {
	e := s.evidenceOf(ctx, c)
	defer e.close()
	facts, err := e.facts()
	if err != nil {
		return r, err
	}
	judge := book.Policy.Screen
	if c.Uploaded {
		judge = book.Policy.Judge
	}
	r.Revision = book.Revision
	r.Verdict, err = judge(facts)
	if err != nil || r.Admitted() || !releasable(r.Violations) {
		return r, err
	}
	r.release, err = s.releaseFor(ctx, c, r.Waiver)
	return r, err
}

func releasable(violations []rules.Violation) bool {
	return !slices.ContainsFunc(violations, func(v rules.Violation) bool { return v.Release == rules.Nobody })
}

// ErrOutdated means that the role, the rules or the release that a ruling rested on have changed.
var ErrOutdated = errors.New("the verdict is out of date")

// Admit logs a ruling that passes, and spends its release, in the transaction that commits the push.
func (s *Service) Admit(tx *catalog.Tx, c Case, r Ruling) (decisiondb.Decision, error) {
	outcome := decisiondb.Admitted
	switch {
	case r.release.Decision != "":
		outcome = decisiondb.Released
		if err := useRelease(tx, c, r.release.Decision); err != nil {
			return decisiondb.Decision{}, err
		}
	case len(r.Warnings) > 0:
		outcome = decisiondb.Warned
	}
	findings := Findings{Verdict: r.Verdict, Release: r.release.Decision}
	d, err := s.log(tx, c, entry{outcome: outcome, revision: r.Revision, findings: findings})
	if err != nil {
		return d, err
	}
	return d, s.supersede(tx, c, d)
}
