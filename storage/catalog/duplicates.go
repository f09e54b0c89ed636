package catalog

// LastChangeBy returns the latest change to a path among the last few versions that came from one user's device.
func (t *Tx) LastChangeBy(project ProjectID, path string, author UserID, deviceID string) (File, error) {
	const lookBack = 50 // a sync of many photos is several versions
	return one(t, (*File).fields, selectFiles+` AND f.path = ? AND f.version IN (
			SELECT version FROM versions WHERE project_id = ? AND author_id = ? AND device_id = ?
			ORDER BY version DESC LIMIT ?)
		ORDER BY f.version DESC LIMIT 1`, project, path, project, author, deviceID, lookBack)
}
