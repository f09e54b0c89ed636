package decisiondb

import (
	"time"

	"fieldgate/storage/catalog"
)

// Release lets the violations of one refusal through.
type Release struct {
	Decision catalog.DecisionID
	Owner    catalog.UserID // who gave it
	Once     bool
	Expires  time.Time
	Waiver   []byte // the decision's; set when it is read
}

// SetRelease gives a release, or changes the one that the decision has.
func SetRelease(tx *catalog.Tx, r Release) error {
	return tx.ExecRevoke(`
		INSERT INTO releases (decision_id, owner_id, once, expires_at) VALUES (?, ?, ?, ?)
		ON CONFLICT (decision_id) DO UPDATE SET owner_id = excluded.owner_id, once = excluded.once, expires_at = excluded.expires_at`,
		r.Decision, r.Owner, r.Once, r.Expires)
}

// Releases returns those that a user has in a project and that have not expired, the lasting ones first.
func Releases(tx *catalog.Tx, project catalog.ProjectID, user catalog.UserID) ([]Release, error) {
	return catalog.All(tx, func(r *Release) []any { return []any{&r.Decision, &r.Owner, &r.Once, &r.Expires, &r.Waiver} }, `
		SELECT r.decision_id, r.owner_id, r.once, r.expires_at, d.waiver
		FROM releases r JOIN decisions d ON d.id = r.decision_id
		WHERE d.project_id = ? AND d.user_id = ? AND d.outcome IN ('refused', 'invalid') AND r.expires_at > ?
		ORDER BY r.once, r.expires_at`, project, user, tx.Now)
}

// DeleteRelease spends or withdraws a release, or returns ErrNotFound.
func DeleteRelease(tx *catalog.Tx, id catalog.DecisionID) error {
	return tx.ExecRevokeOr(catalog.ErrNotFound, `DELETE FROM releases WHERE decision_id = ? AND expires_at > ?`, id, tx.Now)
}
