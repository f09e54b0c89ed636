package push

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"fieldgate/gateway/core"
	"fieldgate/gateway/fairshare"
	"fieldgate/gateway/inspect"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
)

// worthKeeping is how long an inspection must take for its result to be kept in any case.
const worthKeeping = time.Second

// inspect finds out from the bytes what each upload makes of its file. It stops
// at a file that takes too long, and returns that fault with what it knows by then.
func (s *Service) inspect(ctx context.Context, a attempt, inspector *inspect.Inspector, uploads []upload) (
	changes []core.Change, timedOut faults, err error,
) {
	defer s.Metrics.Stage("inspect")()
	changes, duplicates := make([]core.Change, len(uploads)), make([]core.Duplicates, len(uploads))
	for i, u := range uploads {
		changes[i] = u.Change
	}
	var searching sync.WaitGroup
	defer searching.Wait()
	searching.Go(func() {
		for i, u := range uploads {
			duplicates[i] = s.findDuplicates(ctx, a, u.Upload)
		}
	})

	// The phone hangs up after 30 s. Going on without it lets its next try finish at once.
	job := s.Policy.Scheduler.Start(ctx, int64(a.project.WorkspaceID))
	defer job.End()
	for i, u := range uploads {
		switch {
		case !u.Change.Missing():
		case !bringsDatabase(u.Change):
			changes[i] = u.Unread()
		default:
			changes[i], err = s.inspectOnce(job, a, inspector, u)
		}
		if errors.Is(err, fairshare.ErrTooLong) {
			timedOut.add(u.Change.Path, "inspecting it took longer than the limit of %s. Ask the operator to raise it", s.InspectionTime)
			return changes, timedOut, nil
		}
		if err != nil {
			return nil, nil, err
		}
	}
	if ctx.Err() != nil { // many quick inspections can outlast its timeout too
		return nil, nil, errors.Join(ctx.Err(), s.keepInspections(context.WithoutCancel(ctx), a, changes...))
	}
	searching.Wait()
	for i := range changes {
		changes[i].Duplicates = duplicates[i]
	}
	return changes, nil, nil
}

// inspectOnce inspects a database or a changeset, unless an earlier try did, or is just doing so.
func (s *Service) inspectOnce(job *fairshare.Job, a attempt, inspector *inspect.Inspector, u upload) (c core.Change, err error) {
	ctx, id := job.Context(), a.inspectionID(u.Change)
	s.working.Lock(id)
	defer s.working.Unlock(id) //nolint:errcheck // fails only for a lock that is not held

	err = s.Catalog.Read(ctx, func(tx *catalog.Tx) (err error) {
		c, err = a.withKeptInspection(tx, u.Change)
		return err
	})
	if err != nil || !c.Missing() {
		return c, err
	}
	began := time.Now() // with the wait, which the client sits through too
	read := u.Bytes.Size
	if c.Kind != rules.Diff {
		read += c.Old.Size
	}
	defer job.Admit(ctx, read)()
	limited, cancel := fairshare.WithLimit(ctx, s.InspectionTime)
	defer cancel()

	verified := s.startVerifying(ctx, u)
	c, err = inspector.Inspect(inspect.TakingTurns(limited), u.Upload)
	if err := verified(); err != nil {
		return u.Change, err
	}
	switch {
	case err != nil && errors.Is(context.Cause(limited), fairshare.ErrTooLong):
		return c, fairshare.ErrTooLong
	case err != nil:
		return c, fmt.Errorf("inspect %q: %w", c.Path, err)
	case time.Since(began) < worthKeeping:
		return c, nil
	}
	return c, s.keepInspections(ctx, a, c)
}

// startVerifying hashes a large database beside its inspection, since each reads all of it on one core.
func (s *Service) startVerifying(ctx context.Context, u upload) (wait func() error) {
	if u.unverified == nil {
		return func() error { return nil }
	}
	verified := make(chan error)
	go func() {
		mismatch, err := s.verify(ctx, u.Upload, u.unverified)
		verified <- cmp.Or(err, mismatch.err())
	}()
	return func() error { return <-verified }
}

// findDuplicates gives only advice, so its failure does not fail the push.
func (s *Service) findDuplicates(ctx context.Context, a attempt, u inspect.Upload) (found core.Duplicates) {
	if u.Change.Kind != rules.Diff {
		return found
	}
	found, err := inspect.Duplicates(ctx, s.store, a.project.ID, a.actor, u)
	if err != nil && !errors.Is(err, catalog.ErrNotFound) && ctx.Err() == nil {
		s.Log.WarnContext(ctx, "could not look for duplicates", "project", a.project.ID, "path", u.Change.Path, "error", err)
	}
	return found
}
