package account

import (
	"context"

	"fieldgate/storage/catalog"
)

// Storage is what the installation holds, with one page of its workspaces.
type Storage struct {
	Total      catalog.Stored
	Workspaces []WorkspaceStorage
	Count      int // of all workspaces
}

// WorkspaceStorage is what one workspace holds.
type WorkspaceStorage struct {
	catalog.Workspace
	catalog.Stored
	Limit *int64
}

// Storage sums up the storage in use.
func (o Operator) Storage(ctx context.Context, page catalog.Page) (s Storage, err error) {
	err = o.s.catalog.Read(ctx, func(tx *catalog.Tx) error {
		var found []catalog.Workspace
		if found, s.Count, err = tx.Workspaces(page); err != nil {
			return err
		}
		for _, w := range found {
			stored, err := tx.StoredFor(w.ID)
			if err != nil {
				return err
			}
			limits, err := tx.Limits(w.ID)
			if err != nil {
				return err
			}
			s.Workspaces = append(s.Workspaces, WorkspaceStorage{w, stored, limits.Storage})
		}
		s.Total, err = tx.Stored()
		return err
	})
	return s, err
}
