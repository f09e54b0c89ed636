package project

import (
	"context"
	"errors"

	"fieldgate/gateway/access"
	"fieldgate/gateway/core"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/projectdb"
)

// RollbackGuard protects devices from a catalog that has gone back in time. See maintenance.RollbackGuard.
type RollbackGuard interface {
	Check(ctx context.Context) (made func(), err error)
	DeviceAhead(ctx context.Context, p projectdb.Project, v catalog.Version, user string) (skipped bool, err error)
}

// ReportAhead tells the guard of a member's device whose version the project has not reached.
// It returns the error for that device if the guard believes it, and else refusal. The guard may be nil.
func ReportAhead(ctx context.Context, guard RollbackGuard, actor core.Actor, p access.Project, has catalog.Version, refusal error) error {
	if guard == nil || p.ID == "" || has <= p.Version || !actor.SignedIn() || p.Visited() || errors.Is(refusal, errImporting) {
		return refusal
	}
	skipped, err := guard.DeviceAhead(ctx, p.Project, has, actor.Name)
	switch {
	case err != nil:
		return err
	case skipped:
		return lost(has)
	}
	return refusal
}
