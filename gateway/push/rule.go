package push

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"fieldgate/gateway/fairshare"
	"fieldgate/gateway/policy"
)

const (
	maxKeptRulings = 64
	keptRulingLife = time.Hour // short, since a rule may read the time
)

// keptRuling admits a push whose client hung up before it was found. The next try would wait no longer.
type keptRuling struct {
	policy.Verdict
	uploaded bool // it is more than a screening's
	expires  time.Time
}

// rule goes on if the client hangs up, or an owner would never hear of a refusal that takes long to find.
func (s *Service) rule(client context.Context, p *plan) (_ policy.Verdict, err error) {
	began, job := time.Now(), s.Policy.Scheduler.Start(client, int64(p.project.WorkspaceID))
	defer job.End()
	id, c := p.rulingID(), p.asCase()
	s.working.Lock(id)
	defer s.working.Unlock(id) //nolint:errcheck // fails only for a lock that is not held
	kept, _ := s.rulings.Get(id)
	if p.now.Before(kept.expires) && (kept.uploaded || !p.uploaded) {
		return kept.Verdict, nil
	}

	// With the same inspections, the next try has the same id, and waits for this one.
	keeping := make(chan error, 1)
	stop := context.AfterFunc(client, func() { keeping <- s.keep(context.WithoutCancel(client), p, p.edits...) })
	defer func() {
		if !stop() {
			err = errors.Join(err, <-keeping)
		}
	}()

	ctx, cancel := fairshare.WithLimit(job.Context(), s.InspectionTime)
	defer cancel()
	ruling, err := s.Policy.Judge(ctx, c, p.book)
	if err == nil {
		ruling, err = s.Decisions.WithRelease(ctx, c, ruling)
	}
	switch {
	case err != nil && errors.Is(context.Cause(ctx), fairshare.ErrTooLong):
		return ruling, Invalid("Checking the push against the rules took longer than the limit of %s. "+
			"Ask an owner to simplify the rules' conditions, or the operator to raise the limit.", s.InspectionTime)
	case err == nil && ruling.Admitted() && client.Err() != nil && time.Since(began) >= worthKeeping:
		s.rulings.Keep(id, keptRuling{ruling, p.uploaded, p.now.Add(time.Since(began) + keptRulingLife)})
	}
	return ruling, err
}

// rulingID is the same for pushes that the rules cannot tell apart, but for the time. A database
// counts by the content that was inspected, so forging a checksum gains nothing.
func (p *plan) rulingID() string {
	var facts strings.Builder
	fmt.Fprintln(&facts, p.actor.ID, p.actor.Name, p.project.Role(), p.project.ID, p.project.FullName(), p.project.Version,
		p.project.Stamp, p.book.Revision)
	for _, e := range p.edits {
		fmt.Fprintf(&facts, "%q %s %d %s\n", e.Path, e.change, e.Size, e.Checksum)
		if e.bringsDatabase() {
			fmt.Fprintln(&facts, e.found.Content.ID)
		}
	}
	return digest(facts.String())
}
