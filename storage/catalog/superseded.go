package catalog

// RefusalsBefore returns the user's other refusals that are unanswered or dismissed.
// Of those that are superseded, it returns only the ones from the decision's device.
func (t *Tx) RefusalsBefore(d Decision) ([]Decision, error) {
	return all(t, (*Decision).fields, selectRefusals+` AND d.fold_key IS NOT NULL AND d.id <> ?
		AND (d.superseded_by = '' OR d.device_id = ? AND (d.device_id <> '' OR d.session_id = ?))`,
		d.Project, d.UserID, d.ID, d.DeviceID, d.Session)
}

// Supersede points a refusal, and those that it had superseded, to a later decision.
func (t *Tx) Supersede(id DecisionID, later Decision) error {
	return t.exec(`
		UPDATE decisions SET superseded_by = ?
		WHERE project_id = ? AND user_id = ? AND outcome IN ('refused', 'invalid') AND ? IN (id, superseded_by)`,
		later.ID, later.Project, later.UserID, id)
}
