package versiondb

import "fieldgate/storage/catalog"

// LastChangeBy returns the latest change to a path that came from one user's device.
func LastChangeBy(tx *catalog.Tx, project catalog.ProjectID, path string, author catalog.UserID, deviceID string) (File, error) {
	return catalog.One(tx, (*File).Fields, SelectFiles+` AND f.path = ? AND f.version = (
		SELECT v.version FROM versions v WHERE v.project_id = ? AND v.author_id = ? AND v.device_id = ?
			AND EXISTS (SELECT 1 FROM changes k WHERE k.project_id = v.project_id AND k.path = ? AND k.version = v.version)
		ORDER BY v.version DESC LIMIT 1)`, project, path, project, author, deviceID, path)
}
