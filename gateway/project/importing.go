package project

import (
	"fieldgate/gateway/access"
	"fieldgate/gateway/core"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/importdb"
)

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
