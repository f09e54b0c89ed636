package push

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/catalog/uploaddb"
)

// inspectionID is the same for one user's tries to send the same bytes over the same content.
// A content can return by a restore, and then counts as another: clients keep a diff on
// disk under its id, so no two versions may share one.
func (p *plan) inspectionID(e *edit) string {
	return digest(fmt.Sprintf("%d %s %q %s %s %t %s %s",
		p.actor.ID, p.project.ID, e.Path, e.old.ID, fileAt(p.files, e.Path).Version, e.IsDiff, e.Checksum, e.stored))
}

// keep stores what was found in these uploads, for the user's next try.
func (s *Service) keep(ctx context.Context, p *plan, edits ...*edit) error {
	edits = slices.DeleteFunc(slices.Clone(edits), func(e *edit) bool { return !e.bringsDatabase() || len(e.fresh) == 0 })
	if len(edits) == 0 {
		return nil
	}
	err := s.Catalog.Write(ctx, func(tx *catalog.Tx) error {
		for _, e := range edits {
			if err := e.addContents(tx); err != nil {
				return err
			}
			if err := uploaddb.KeepInspection(tx, p.inspectionID(e), p.actor.ID, e.Size, e.found, tx.Now.Add(uploadLife)); err != nil {
				return err
			}
		}
		return uploaddb.CapInspections(tx, p.actor.ID, maxUploadBytes)
	})
	if err != nil {
		return fmt.Errorf("keep the inspections: %w", err)
	}
	for _, e := range edits {
		e.fresh = nil
	}
	return nil
}

// recall fills in what an earlier try found. The bytes that were inspected then
// are the ones that get committed, so forging a checksum gains nothing.
func (p *plan) recall(tx *catalog.Tx, edits ...*edit) (err error) {
	for _, e := range edits {
		if !e.bringsDatabase() {
			continue
		}
		if e.found, err = uploaddb.GetInspection(tx, p.inspectionID(e)); err != nil && !errors.Is(err, catalog.ErrNotFound) {
			return err
		}
	}
	return nil
}

func (e *edit) addContents(tx *catalog.Tx) error {
	for _, recipe := range e.fresh {
		if err := contentdb.AddContent(tx, recipe); err != nil {
			return err
		}
	}
	return nil
}
