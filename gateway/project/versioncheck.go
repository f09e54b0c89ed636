package project

import (
	"cmp"
	"context"
	"errors"

	"fieldgate/gateway/access"
	"fieldgate/gateway/core"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/importdb"
	"fieldgate/storage/catalog/projectdb"
)

// lost refuses a device that may hold the only copy of some versions, which a pull would delete.
// Clients show an Impossible problem and do not retry it.
func lost(v catalog.Version) error {
	return core.NewProblem(core.Impossible, "Do not delete or reset your copy of this project. "+
		"The server does not have its version %s, as happens after a restore from a backup, so your copy may be the only one of some work. "+
		"To rescue it: keep this folder (from a phone, copy it to a computer), download the project into a new folder, "+
		"copy your files and features into that, and sync the new one.", v)
}

// CheckVersion refuses a version that the project does not have.
func CheckVersion(tx *catalog.Tx, p access.Project, v catalog.Version) error {
	if v < 0 || v > p.Version {
		return core.NewProblem(core.NotFound, "The project has no version %s. Its latest is %s.", v, p.Version)
	}
	return CheckNotLost(tx, p, v)
}

// Resolve turns Latest into a number, and is CheckVersion for a device, which may hold a version beyond the latest.
func Resolve(tx *catalog.Tx, p access.Project, at catalog.Version) (catalog.Version, error) {
	switch {
	case at == Latest:
		return p.Version, nil
	case at > p.Version:
		return at, cmp.Or(CheckNotLost(tx, p, at), CheckVersion(tx, p, at))
	}
	return at, CheckVersion(tx, p, at)
}

// CheckNotLost refuses a version that a restore skipped, or that a restored project has not reached.
func CheckNotLost(tx *catalog.Tx, p access.Project, v catalog.Version) error {
	if v == p.Version {
		return nil
	}
	if v > p.Version {
		if err := CheckNotImporting(tx, p); err != nil { // the version may be yet to come
			return err
		}
	}
	skips, err := projectdb.GetSkips(tx, p.ID)
	if skips.Hold(v) || len(skips) > 0 && v > p.Version {
		return lost(v)
	}
	return err
}

// versionHeld returns the version that a device is at when it makes a v1 pull.
//
// The phone asks from the version after its own, the Python client from its own. A client that we do not
// know is taken to be at since, which deletes nothing, unless it asks for the version after the latest.
func versionHeld(p access.Project, actor core.Actor, since catalog.Version) catalog.Version {
	if core.IsPhone(actor.UserAgent) || since == p.Version+1 && !core.IsPythonClient(actor.UserAgent) {
		return since - 1
	}
	return since
}

// checkSince refuses a v1 pull by a device that is ahead of the server.
func checkSince(tx *catalog.Tx, p access.Project, actor core.Actor, since catalog.Version) error {
	has := versionHeld(p, actor, since)
	if has > p.Version { // also where the catalog was put back by other means, and has skipped nothing
		return cmp.Or(CheckNotImporting(tx, p), lost(has))
	}
	return CheckNotLost(tx, p, has)
}

// errImporting is Impossible, which clients show and do not retry.
var errImporting = core.NewProblem(core.Impossible, "This project is being moved here from another server, and cannot be synced yet. "+
	"Your changes stay on your device: keep them, and sync again once the operator has finished the move.")

// CheckNotImporting refuses a project whose move is not finished: after a push here, its later versions could not follow.
func CheckNotImporting(tx *catalog.Tx, p access.Project) error {
	if p.Imported.IsZero() {
		return nil
	}
	importing, err := importdb.IsImporting(tx, p.ID)
	if importing {
		return errImporting
	}
	return err
}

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
