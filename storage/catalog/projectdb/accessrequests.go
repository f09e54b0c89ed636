package projectdb

import (
	"time"

	"fieldgate/storage/catalog"
)

// AccessRequest is a user's wish for a permission in a project.
type AccessRequest struct {
	UserID   catalog.UserID
	Username string
	Created  time.Time
	Expires  time.Time
}

// AddAccessRequest notes that a user asks for a project of that name, unless they have
// already. It returns how many of their requests have not expired.
func AddAccessRequest(tx *catalog.Tx, user catalog.UserID, nameKey string, expires time.Time) (int, error) {
	if err := tx.Exec(`DELETE FROM access_requests WHERE user_id = ? AND expires_at <= ?`, user, tx.Now); err != nil {
		return 0, err
	}
	err := tx.Exec(`
		INSERT INTO access_requests (user_id, name_key, declined, created_at, expires_at) VALUES (?, ?, FALSE, ?, ?)
		ON CONFLICT DO NOTHING`, user, nameKey, tx.Now, expires)
	if err != nil {
		return 0, err
	}
	return catalog.One(tx, catalog.Value[int], `SELECT count(*) FROM access_requests WHERE user_id = ?`, user)
}

// DeliverAccessRequest puts a request before a project's owners, or returns ErrTaken if they have had one from that user.
func DeliverAccessRequest(tx *catalog.Tx, user catalog.UserID, nameKey string, project catalog.ProjectID) error {
	return tx.ExecOr(catalog.ErrTaken, `
		UPDATE access_requests SET project_id = ?, declined = FALSE WHERE user_id = ? AND name_key = ?
		AND NOT EXISTS (SELECT 1 FROM access_requests WHERE user_id = ? AND project_id = ?)`, project, user, nameKey, user, project)
}

// openAccessRequests takes the time.
const openAccessRequests = `
	FROM access_requests r JOIN users u ON u.id = r.user_id
	WHERE NOT r.declined AND r.expires_at > ? AND u.deleted_at IS NULL AND NOT u.disabled`

// AccessRequests returns those that wait for an answer in a project, oldest first.
func AccessRequests(tx *catalog.Tx, project catalog.ProjectID) ([]AccessRequest, error) {
	return catalog.All(tx, func(r *AccessRequest) []any { return []any{&r.UserID, &r.Username, &r.Created, &r.Expires} },
		`SELECT u.id, u.name, r.created_at, r.expires_at`+openAccessRequests+` AND r.project_id = ? ORDER BY r.created_at, u.id`,
		tx.Now, project)
}

// RequestedProjects returns a workspace's projects in which a request waits, by name, whether or not the viewer can read them.
func RequestedProjects(tx *catalog.Tx, viewer catalog.UserID, workspace catalog.WorkspaceID) ([]ProjectView, error) {
	return catalog.All(tx, (*ProjectView).fields, selectProjectViews+`
		WHERE `+AlsoInWorkspace+` AND p.deleted_at IS NULL AND p.id IN (SELECT r.project_id`+openAccessRequests+`)
		ORDER BY p.name_key`, viewer, viewer, workspace, tx.Now)
}

// DeclineAccessRequest closes a request. Until it expires, the user's next one is not delivered.
func DeclineAccessRequest(tx *catalog.Tx, project catalog.ProjectID, user catalog.UserID) error {
	return tx.Exec(`UPDATE access_requests SET declined = TRUE WHERE project_id = ? AND user_id = ?`, project, user)
}

// DeleteAccessRequest forgets a request, if there is one.
func DeleteAccessRequest(tx *catalog.Tx, project catalog.ProjectID, user catalog.UserID) error {
	return tx.Exec(`DELETE FROM access_requests WHERE project_id = ? AND user_id = ?`, project, user)
}

// DetachAccessRequests takes all requests away from a project. They still count against their users.
func DetachAccessRequests(tx *catalog.Tx, project catalog.ProjectID) error {
	return tx.Exec(`UPDATE access_requests SET project_id = NULL WHERE project_id = ?`, project)
}
