package versiondb

import "fieldgate/storage/catalog"

// DeviceChange is a change that a device with an id has pushed.
type DeviceChange struct {
	Change
	ReplyLost bool // the device may not have got the reply to that push
}

// LastChangeFrom returns the latest change to a path that came from a device, whoever was signed in on it.
func LastChangeFrom(tx *catalog.Tx, project catalog.ProjectID, path, deviceID string) (DeviceChange, error) {
	return catalog.One(tx, func(c *DeviceChange) []any { return append(c.Fields(), &c.Report, &c.ReplyLost) }, `
		SELECT `+fileColumns+`, f.report,
			(SELECT v.reply_lost FROM versions v WHERE v.project_id = f.project_id AND v.version = f.version)`+fromFiles+`
		AND f.path = ? AND f.version = (
			SELECT v.version FROM versions v WHERE v.project_id = ? AND v.device_id = ? AND v.device_id <> ''
				AND EXISTS (SELECT 1 FROM changes k WHERE k.project_id = v.project_id AND k.path = ? AND k.version = v.version)
			ORDER BY v.version DESC LIMIT 1)`, project, path, project, deviceID, path)
}

// KeptWholeFrom reports whether a device has sent these very bytes of a file in a refused push that is kept.
func KeptWholeFrom(tx *catalog.Tx, project catalog.ProjectID, f File, deviceID string) (bool, error) {
	return catalog.One(tx, catalog.Value[bool], `
		SELECT EXISTS (
			SELECT 1 FROM decisions d JOIN decision_files f ON f.decision_id = d.id JOIN contents c ON c.id = f.content_id
			WHERE d.project_id = ? AND d.kept_until IS NOT NULL AND d.device_id = ?
				AND f.path = ? AND f.change <> 'diff' AND c.checksum = ?)`, project, deviceID, f.Path, f.Content.Checksum)
}

// NoteLostReplies records that a device, which is at that version, has not heard of the later ones that it pushed.
func NoteLostReplies(tx *catalog.Tx, project catalog.ProjectID, deviceID string, at catalog.Version) error {
	return tx.Exec(`UPDATE versions SET reply_lost = TRUE WHERE project_id = ? AND device_id = ? AND version > ?`,
		project, deviceID, at)
}

// NoteSetAside records the version that sets a refusal aside.
func NoteSetAside(tx *catalog.Tx, id catalog.DecisionID, in catalog.Version) error {
	return tx.Exec(`UPDATE decisions SET set_aside_in = ? WHERE id = ?`, in, id)
}
