package versiondb

import "fieldgate/storage/catalog"

// DeviceChange is a change that a device with an id has pushed.
type DeviceChange struct {
	Change
	ReplyLost bool // the device may not have got the reply to that push
}

// LastChangeFrom returns the latest change to a path that came from a device, whoever was signed in on it.
func LastChangeFrom(tx *catalog.Tx, project catalog.ProjectID, path, deviceID string) (DeviceChange, error) {
	return catalog.One(tx, func(c *DeviceChange) []any { return append(c.fields(), &c.Report, &c.ReplyLost) }, `
		SELECT `+fileColumns+`, f.report,
			(SELECT v.reply_lost FROM versions v WHERE v.project_id = f.project_id AND v.version = f.version)`+fromFiles+`
		AND f.path = ? AND f.version = (
			SELECT v.version FROM versions v WHERE v.project_id = ? AND v.device_id = ? AND v.device_id <> ''
				AND EXISTS (SELECT 1 FROM changes k WHERE k.project_id = v.project_id AND k.path = ? AND k.version = v.version)
			ORDER BY v.version DESC LIMIT 1)`, project, path, project, deviceID, path)
}

// NoteLostReplies records that a device, which is at that version, has not heard of the later ones that it pushed.
func NoteLostReplies(tx *catalog.Tx, project catalog.ProjectID, deviceID string, at catalog.Version) error {
	return tx.Exec(`UPDATE versions SET reply_lost = TRUE WHERE project_id = ? AND device_id = ? AND version > ?`,
		project, deviceID, at)
}

// LastChangeBy returns the latest change to a path that came from one user's device.
func LastChangeBy(tx *catalog.Tx, project catalog.ProjectID, path string, author catalog.UserID, deviceID string) (File, error) {
	return catalog.One(tx, (*File).fields, selectFiles+` AND f.path = ? AND f.version = (
		SELECT v.version FROM versions v WHERE v.project_id = ? AND v.author_id = ? AND v.device_id = ?
			AND EXISTS (SELECT 1 FROM changes k WHERE k.project_id = v.project_id AND k.path = ? AND k.version = v.version)
		ORDER BY v.version DESC LIMIT 1)`, project, path, project, author, deviceID, path)
}
