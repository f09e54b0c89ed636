package decisiondb

import "fieldgate/storage/catalog"

// RefusalsBefore returns the user's other refusals that are unanswered or dismissed.
// Of those that are superseded, it returns only the ones from the decision's device.
func RefusalsBefore(tx *catalog.Tx, d Decision) ([]Decision, error) {
	return catalog.All(tx, (*Decision).fields, selectRefusals+` AND d.fold_key IS NOT NULL AND d.id <> ?
		AND (d.superseded_by = '' OR d.device_id = ? AND (d.device_id <> '' OR d.session_id = ?))`,
		d.Project, d.UserID, d.ID, d.DeviceID, d.Session)
}

// Supersede points a refusal, and those that it had superseded, to a later decision.
func Supersede(tx *catalog.Tx, id catalog.DecisionID, later Decision) error {
	return tx.Exec(`
		UPDATE decisions SET superseded_by = ?
		WHERE project_id = ? AND user_id = ? AND outcome IN ('refused', 'invalid') AND ? IN (id, superseded_by)`,
		later.ID, later.Project, later.UserID, id)
}
