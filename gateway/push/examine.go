package push

import (
	"context"
	"encoding/json"
	"errors"

	"golang.org/x/sync/errgroup"

	"fieldgate/diffcheck"
	"fieldgate/gateway/core"
	"fieldgate/gateway/fairshare"
	"fieldgate/gateway/inspect"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/catalog/uploaddb"
	"fieldgate/storage/content"
)

// examine opens one uploaded database or changeset, and fills in what it makes of the file.
func (s *Service) examine(ctx context.Context, p *plan, e *edit) error {
	upload, err := s.Contents.Open(ctx, e.layout)
	if err != nil {
		return err
	}
	defer upload.Close()
	if e.change == rules.Add {
		e.takeAsUploaded()
		_, err := inspect.DatabaseIn(ctx, e.Path, upload)
		return err
	}

	if e.IsDiff {
		return s.applyDiff(ctx, p, e, upload)
	}
	old, _, err := s.open(ctx, e.old)
	if err != nil {
		return err
	}
	defer old.Close()
	return s.compareWhole(ctx, p, e, old, upload)
}

// open returns a stored content's bytes, which the caller closes, and its generation.
func (s *Service) open(ctx context.Context, c contentdb.Content) (*content.Reader, int64, error) {
	chain, err := s.chain(ctx, c)
	if err != nil {
		return nil, 0, err
	}
	file, err := s.Contents.Open(ctx, chain.Layout())
	return file, chain.Generation(), err
}

func (s *Service) chain(ctx context.Context, c contentdb.Content) (chain contentdb.Chain, err error) {
	err = s.Catalog.Read(ctx, func(tx *catalog.Tx) error {
		chain, err = contentdb.GetChain(tx, c)
		return err
	})
	return chain, err
}

func (s *Service) compareWhole(ctx context.Context, p *plan, e *edit, old, upload diffcheck.Source) (err error) {
	if upload, err = inspect.DatabaseIn(ctx, e.Path, upload); err != nil {
		return err
	}
	if upload != nil && e.stored == "" {
		if err := diffcheck.CheckNotEmptied(old, upload); err != nil {
			return err
		}
	}
	e.takeAsUploaded()
	// The old file is nearly always sound, so checking it can wait for a fault.
	err = diffcheck.ErrNoChangeset
	if upload != nil {
		err = s.deriveDiff(ctx, e, old, upload)
	}
	if errors.Is(err, diffcheck.ErrNoChangeset) {
		err = e.compare(ctx, p.actor, old, upload)
	}
	if !inspect.IsFault(err) {
		return err
	}
	if old, err = inspect.IfReadable(ctx, old); err != nil {
		return err
	}
	return e.compare(ctx, p.actor, old, upload)
}

// compare takes nil for a side that is no database.
func (e *edit) compare(ctx context.Context, sender core.Actor, old, upload diffcheck.Source) error {
	report, err := diffcheck.Compare(ctx, old, upload)
	if err != nil {
		return err
	}
	obstacle, err := diffcheck.FindObstacle(ctx, upload)
	if err != nil {
		return err
	}
	if !obstacle.OldSQLite || !core.IsPhone(sender.UserAgent) {
		report.Obstacle = obstacle.String()
	}
	return e.record(report)
}

// deriveDiff lets a whole upload reach other devices as a diff. Their own edits
// then rebase on it, where a whole file would turn them into a conflict copy.
func (s *Service) deriveDiff(ctx context.Context, e *edit, old, upload diffcheck.Source) error {
	// Proving the diff of a large rewrite is slow, and must not cost a sound upload its admission.
	limited, cancel := fairshare.WithLimit(ctx, s.InspectionTime/2)
	defer cancel()
	derived, err := diffcheck.Derive(limited, old, upload)
	if err != nil && limited.Err() != nil && ctx.Err() == nil {
		return diffcheck.ErrNoChangeset
	} else if err != nil {
		return err
	}
	defer derived.Close()
	diff, err := s.putDiff(ctx, derived)
	if err != nil {
		return err
	}
	e.found.Diff, e.fresh = diff.Content, append(e.fresh, diff)
	return e.record(derived.Report)
}

// applyDiff stores the pages that the changeset writes as a patch on the old content.
func (s *Service) applyDiff(ctx context.Context, p *plan, e *edit, diff diffcheck.Source) error {
	old, generation, err := s.open(context.WithoutCancel(ctx), e.old) // it is read again when the push is judged
	if err != nil {
		return err
	}
	result, err := diffcheck.Apply(ctx, old, diff)
	if err != nil {
		old.Close()
		return err
	}
	e.applied, e.base = result, old
	defer p.closeBeyond(maxOpenResults)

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
	patched := contentdb.Recipe{
		Content: contentdb.NewContent(result.Size(), checksum), Parent: e.old.ID, Generation: generation + 1, Blobs: []content.Blob{patch},
	}
	e.found = uploaddb.Inspection{Content: patched.Content, Diff: e.upload.Content}
	e.fresh = []contentdb.Recipe{patched, e.upload}
	return e.record(result.Report)
}

func (e *edit) record(report diffcheck.Report) error {
	encoded, err := json.Marshal(report)
	e.found.Report = string(encoded)
	return err
}
