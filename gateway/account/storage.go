package account

import (
	"context"

	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/billingdb"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/catalog/workspacedb"
)

// Storage is what the installation holds, with one page of its workspaces.
type Storage struct {
	Total      contentdb.Stored
	Workspaces []WorkspaceStorage
	Count      int // of all workspaces
}

// WorkspaceStorage is what one workspace holds.
type WorkspaceStorage struct {
	workspacedb.Workspace
	contentdb.Stored
	Limit *int64
}

// Storage sums up the storage in use.
func (o Operator) Storage(ctx context.Context, page catalog.Page) (s Storage, err error) {
	err = o.s.catalog.Read(ctx, func(tx *catalog.Tx) error {
		var found []workspacedb.Workspace
		found, s.Count, err = workspacedb.Workspaces(tx, page)
		if err != nil {
			return err
		}
		for _, w := range found {
			stored, err := contentdb.StoredFor(tx, w.ID)
			if err != nil {
				return err
			}
			limits, err := billingdb.GetLimits(tx, w.ID)
			if err != nil {
				return err
			}
			s.Workspaces = append(s.Workspaces, WorkspaceStorage{w, stored, limits.Storage})
		}
		s.Total, err = contentdb.GetStored(tx)
		return err
	})
	return s, err
}
