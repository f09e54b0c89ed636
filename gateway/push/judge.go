package push

import (
	"context"
	"errors"
	"fmt"

	"fieldgate/gateway/core"
	"fieldgate/gateway/policy"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/decisiondb"
)

// judge has the rules in force rule on what is known of the push, and returns their refusal if they have one.
func (s *Service) judge(ctx context.Context, p *plan) (err error) {
	defer s.Metrics.Stage("judge")()
	if p.ruling, err = s.rule(ctx, p); err != nil {
		return s.logInvalid(ctx, p, err)
	}
	if p.salvaged && !p.ruling.Admitted() {
		// The whole push comes again, and it is that one that an owner should see and release.
		return &RefusedError{Verdict: p.ruling.Verdict}
	}
	if p.ruling.Passes() {
		return nil
	}
	// Auto-sync sends the same again and again. From now on it is refused before the upload.
	if err := s.keep(context.WithoutCancel(ctx), p, p.edits...); err != nil {
		return err
	}
	d, err := s.Decisions.Refuse(ctx, p.asCase(), p.ruling)
	if err != nil {
		return err
	}
	s.report(ctx, p, decisiondb.Refused, d.ID)
	return &RefusedError{Verdict: p.ruling.Verdict, Decision: d.ID, noRoom: s.Decisions.NoRoom(d)}
}

// logInvalid puts an InvalidError in the decision log, and returns it with its id. Other errors pass through.
func (s *Service) logInvalid(ctx context.Context, p *plan, cause error) error {
	invalid, ok := errors.AsType[*InvalidError](cause)
	if !ok || invalid.garbled || p.book.Policy == nil || p.salvaged {
		return cause
	}
	d, err := s.Decisions.Refuse(ctx, p.asCase(), policy.Verdict{Faults: invalid.Faults, Revision: p.book.Revision})
	if err != nil {
		return fmt.Errorf("log an invalid push: %w", err)
	}
	invalid.Decision, invalid.noRoom = d.ID, s.Decisions.NoRoom(d)
	p.ruling = policy.Verdict{} // what the screening found is no part of this decision
	s.report(ctx, p, decisiondb.Invalid, invalid.Decision)
	return invalid
}

func (p *plan) asCase() policy.Push {
	c := policy.Push{Project: p.project.Project, Base: p.files, Pusher: p.actor, Role: p.project.Role(), Now: p.now, Uploaded: p.uploaded}
	c.NoDevice, c.Salvaged = p.noDevice, p.salvaged
	for _, e := range p.edits {
		change := core.Change{Path: e.Path, Kind: e.change, Size: e.size(), Old: e.old, Recipes: e.fresh, Applied: e.applied}
		change, _ = change.WithInspection(e.found) // the report is one that this package encoded
		c.Changes = append(c.Changes, change)
	}
	return c
}

// quoted is the line with which a refusal points to its entry in the log.
func quoted(id catalog.DecisionID, noRoom string) string {
	if id == "" {
		return ""
	}
	line := fmt.Sprintf("\nThe project's owners can see this as decision %s.", id)
	if noRoom != "" {
		line += " " + noRoom
	}
	return line
}
