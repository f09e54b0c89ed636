package push

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"fieldgate/gateway/core"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/catalog/uploaddb"
	"fieldgate/storage/catalog/versiondb"
)

// inspectionID is the same for one user's tries to send the same bytes over the same content.
// A content can return by a restore, and then counts as another: clients keep a diff on
// disk under its id, so no two versions may share one.
func (a attempt) inspectionID(c core.Change) string {
	e := a.entries[c.Path]
	return digest(fmt.Sprintf("%d %s %q %s %s %t %s %s",
		a.actor.ID, a.project.ID, c.Path, c.Old.ID, versiondb.FileAt(a.files, c.Path).Version, e.IsDiff, e.Checksum, e.Stored))
}

// keepInspections stores what was found in these changes' uploads, for the user's next try.
func (s *Service) keepInspections(ctx context.Context, a attempt, changes ...core.Change) error {
	changes = slices.DeleteFunc(slices.Clone(changes), func(c core.Change) bool { return !bringsDatabase(c) || len(c.Recipes) == 0 })
	if len(changes) == 0 {
		return nil
	}
	err := s.Catalog.Write(ctx, func(tx *catalog.Tx) error {
		for _, c := range changes {
			if err := contentdb.AddContent(tx, c.Recipes...); err != nil {
				return err
			}
			err := uploaddb.KeepInspection(tx, a.inspectionID(c), a.actor.ID, a.entries[c.Path].Size, c.Inspection(), tx.Now.Add(uploadLife))
			if err != nil {
				return err
			}
		}
		return uploaddb.CapInspections(tx, a.actor.ID, maxUploadBytes)
	})
	if err != nil {
		return fmt.Errorf("keep the inspections: %w", err)
	}
	return nil
}

// withKeptInspection returns the change with what an earlier try found, if one did. The bytes that
// were inspected then are the ones that get committed, so forging a checksum gains nothing.
func (a attempt) withKeptInspection(tx *catalog.Tx, c core.Change) (core.Change, error) {
	if !bringsDatabase(c) {
		return c, nil
	}
	kept, err := uploaddb.GetInspection(tx, a.inspectionID(c))
	if errors.Is(err, catalog.ErrNotFound) {
		return c, nil
	}
	if err != nil {
		return c, err
	}
	return c.WithInspection(kept)
}
