package project

import (
	"slices"

	"fieldgate/gateway/access"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/projectdb"
)

// checkDownloads refuses a pull by id whose files could come from another project. The Python client
// downloads them by the name in its copy, and nothing tells that request from one of the name's present holder.
func checkDownloads(tx *catalog.Tx, p access.Project, since catalog.Version, delta Delta) error {
	if !slices.ContainsFunc(delta.Items, func(item DeltaItem) bool { return item.Step != Delete }) {
		return nil
	}
	mixed, err := projectdb.SuccessorHasVersion(tx, p.ID, since, delta.To)
	if mixed {
		return access.ErrOtherProject
	}
	return err
}
