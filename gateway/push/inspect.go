package push

import (
	"context"
	"errors"
	"fmt"
	"time"

	"fieldgate/gateway/fairshare"
	"fieldgate/gateway/inspect"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/catalog/uploaddb"
)

// worthKeeping is how long an inspection must take for its result to be kept in any case.
const worthKeeping = time.Second

// inspect finds out from the bytes what each upload makes of its file.
func (s *Service) inspect(ctx context.Context, p *plan) error {
	defer s.Metrics.Stage("inspect")()
	// The phone hangs up after 30 s. Going on without it lets its next try finish at once.
	job := s.Policy.Scheduler.Start(ctx, int64(p.project.WorkspaceID))
	defer job.End()
	for _, e := range p.edits {
		switch {
		case e.inspected() || e.change == rules.Remove:
		case !e.bringsDatabase():
			e.takeAsUploaded()
		default:
			if err := s.inspectOnce(job, p, e); err != nil {
				return err
			}
		}
	}
	if ctx.Err() != nil { // many quick inspections can outlast its patience too
		return errors.Join(ctx.Err(), s.keep(context.WithoutCancel(ctx), p, p.edits...))
	}
	p.uploaded = true
	return p.brokenUploads()
}

func (e *edit) takeAsUploaded() {
	e.found, e.fresh = uploaddb.Inspection{Content: e.upload.Content}, nil
	if e.stored == "" {
		e.fresh = []contentdb.Recipe{e.upload}
	}
}

// inspectOnce inspects a database or a changeset, unless an earlier try did, or is just doing so.
func (s *Service) inspectOnce(job *fairshare.Job, p *plan, e *edit) error {
	ctx, id := job.Context(), p.inspectionID(e)
	s.working.Lock(id)
	defer s.working.Unlock(id) //nolint:errcheck // fails only for a lock that is not held

	if err := s.Catalog.Read(ctx, func(tx *catalog.Tx) error { return p.recall(tx, e) }); err != nil || e.inspected() {
		return err
	}
	began := time.Now() // with the wait, which the client sits through too
	read := e.Size
	if !e.IsDiff {
		read += e.old.Size
	}
	defer job.Admit(ctx, read)()
	limited, cancel := fairshare.WithLimit(ctx, s.InspectionTime)
	defer cancel()
	switch err := s.whileVerifying(ctx, e, func() error { return s.examine(inspect.TakingTurns(limited), p, e) }); {
	case inspect.IsFault(err):
		e.takeAsUploaded()
		e.found.Fault = err.Error()
	case err != nil && errors.Is(context.Cause(limited), fairshare.ErrTooLong):
		var wrong faults
		wrong.add(e.Path, "inspecting it took longer than the limit of %s. Ask the operator to raise it", s.InspectionTime)
		return wrong.err()
	case err != nil:
		return fmt.Errorf("inspect %q: %w", e.Path, err)
	}
	if time.Since(began) < worthKeeping {
		return nil
	}
	return s.keep(ctx, p, e)
}

// prefetch has the databases that a push builds on fetched while its chunks travel.
func (s *Service) prefetch(ctx context.Context, p *plan) error {
	if !s.Contents.Distant() {
		return nil
	}
	for _, e := range p.edits {
		if !e.bringsDatabase() || e.change == rules.Add || e.inspected() {
			continue
		}
		chain, err := s.chain(ctx, e.old)
		if err != nil {
			return err
		}
		s.Contents.Prefetch(chain.Layout())
	}
	return nil
}
