package project

import (
	"context"
	"errors"
	"time"

	"fieldgate/gateway/access"
	"fieldgate/storage/catalog"
)

// BinTime is how long a deleted project stays in the bin.
const BinTime = 7 * 24 * time.Hour

// Delete moves a project to the bin, where its name stays taken.
func (s *Service) Delete(ctx context.Context, actor access.Actor, ref access.ProjectRef) error {
	return s.manage(ctx, actor, ref, func(tx *catalog.Tx, p access.Project) error {
		return tx.BinProject(p.ID)
	})
}

// Purge deletes a project for good, also from the bin, and frees its name.
func (s *Service) Purge(ctx context.Context, actor access.Actor, ref access.ProjectRef) error {
	return s.catalog.Write(ctx, func(tx *catalog.Tx) error {
		p, err := access.InProjectOrBin(tx, actor, ref)
		if err != nil {
			return err
		}
		return tx.PurgeProject(p.ID)
	})
}

// PurgeExpired purges the projects that have been in the bin for BinTime.
// Each has a transaction of its own, so that pushes get their turn in between.
func (s *Service) PurgeExpired(ctx context.Context) (err error) {
	for err == nil {
		err = s.catalog.Write(ctx, func(tx *catalog.Tx) error {
			id, err := tx.BinnedProject(tx.Now.Add(-BinTime))
			if err != nil {
				return err
			}
			return tx.PurgeProject(id)
		})
	}
	if errors.Is(err, catalog.ErrNotFound) {
		return nil
	}
	return err
}
