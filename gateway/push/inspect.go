package push

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"

	"fieldgate/diffcheck"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/content"
)

// worthKeeping is how long an inspection must take for its result to be kept in any case.
const worthKeeping = time.Second

// inspect finds out from the bytes what each upload makes of its file.
func (s *Service) inspect(ctx context.Context, p *plan) error {
	for _, e := range p.edits {
		switch {
		case e.inspected() || e.change == rules.Remove:
		case !e.bringsDatabase():
			e.takeAsUploaded()
		default:
			// The phone hangs up after 30 s. Going on without it lets its next try finish at once.
			if err := s.inspectOnce(context.WithoutCancel(ctx), p, e); err != nil {
				return err
			}
		}
	}
	if ctx.Err() != nil { // many quick inspections can outlast its patience too
		return errors.Join(ctx.Err(), s.keep(context.WithoutCancel(ctx), p, p.edits...))
	}
	return p.brokenUploads()
}

func (e *edit) takeAsUploaded() {
	e.found, e.fresh = catalog.Inspection{Content: e.upload.Content}, []catalog.Recipe{e.upload}
}

// inspectOnce inspects a database or a changeset, unless an earlier try did, or is just doing so.
func (s *Service) inspectOnce(ctx context.Context, p *plan, e *edit) error {
	id := p.inspectionID(e)
	s.inspecting.Lock(id)
	defer s.inspecting.Unlock(id) //nolint:errcheck // fails only for a lock that is not held

	if err := s.Catalog.Read(ctx, func(tx *catalog.Tx) error { return p.recall(tx, e) }); err != nil || e.inspected() {
		return err
	}
	began := time.Now()
	limited, cancel := context.WithTimeout(ctx, s.InspectionTime)
	defer cancel()
	switch err := s.examine(limited, e); {
	case isFault(err):
		e.takeAsUploaded()
		e.found.Fault = err.Error()
	case err != nil && limited.Err() != nil:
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

// isFault tells what is wrong with an upload from a failure to look at it.
func isFault(err error) bool {
	_, invalid := errors.AsType[*diffcheck.InvalidError](err)
	_, conflict := errors.AsType[*diffcheck.ConflictError](err)
	return invalid || conflict
}

func (s *Service) examine(ctx context.Context, e *edit) error {
	upload, err := s.Contents.Open(ctx, content.Layout{Size: e.upload.Size, Base: e.upload.Blobs})
	if err != nil {
		return err
	}
	defer upload.Close()
	if e.change == rules.Add {
		e.takeAsUploaded()
		_, err := databaseIn(ctx, e.Path, upload)
		return err
	}

	chain, err := s.chain(ctx, e.old)
	if err != nil {
		return err
	}
	old, err := s.Contents.Open(ctx, chain.Layout())
	if err != nil {
		return err
	}
	defer old.Close()
	if e.IsDiff {
		return s.applyDiff(ctx, e, old, upload, chain.Generation())
	}
	return compareWhole(ctx, e, old, upload)
}

func (s *Service) chain(ctx context.Context, c catalog.Content) (chain catalog.Chain, err error) {
	err = s.Catalog.Read(ctx, func(tx *catalog.Tx) error {
		chain, err = tx.Chain(c)
		return err
	})
	return chain, err
}

// databaseIn checks a whole upload. A .sqlite file that is no sound database is
// a file like any other, with no features, and comes back as nil.
func databaseIn(ctx context.Context, path string, file diffcheck.Source) (diffcheck.Source, error) {
	err := diffcheck.Check(ctx, file)
	if isFault(err) && !rules.IsGeoPackage(path) {
		return nil, nil
	}
	return file, err
}

func compareWhole(ctx context.Context, e *edit, old, upload diffcheck.Source) (err error) {
	if upload, err = databaseIn(ctx, e.Path, upload); err != nil {
		return err
	}
	if !rules.IsGeoPackage(e.Path) { // a GeoPackage was checked when it came
		if old, err = databaseIn(ctx, e.Path, old); err != nil {
			return err
		}
	}
	report, err := diffcheck.Compare(ctx, old, upload)
	if err != nil {
		return err
	}
	e.takeAsUploaded()
	return e.record(report)
}

// applyDiff stores the pages that the changeset writes as a patch on the old content.
func (s *Service) applyDiff(ctx context.Context, e *edit, old, diff diffcheck.Source, generation int64) error {
	result, err := diffcheck.Apply(ctx, old, diff)
	if err != nil {
		return err
	}
	defer result.Close()

	var patch content.Blob
	var checksum string
	both, ctx := errgroup.WithContext(ctx)
	both.Go(func() (err error) {
		patch, err = s.Contents.PutPatch(ctx, result, result.Size(), result.PageSize(), result.Pages())
		return err
	})
	both.Go(func() (err error) {
		checksum, err = checksumOf(ctx, result, result.Size(), nil, 0)
		return err
	})
	if err := both.Wait(); err != nil {
		return err
	}
	patched := catalog.Recipe{
		Content: catalog.NewContent(result.Size(), checksum), Parent: e.old.ID, Generation: generation + 1, Blobs: []content.Blob{patch},
	}
	e.found = catalog.Inspection{Content: patched.Content, Diff: e.upload.Content}
	e.fresh = []catalog.Recipe{patched, e.upload}
	return e.record(result.Report)
}

func (e *edit) record(report diffcheck.Report) error {
	encoded, err := json.Marshal(report)
	e.found.Report = string(encoded)
	return err
}
