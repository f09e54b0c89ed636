package decisiondb

import "fieldgate/storage/catalog"

// SetAsideEdit is a user's edit of a file that was refused and then set aside.
type SetAsideEdit struct {
	Path     string
	Version  catalog.Version // that set it aside
	Size     int64
	Checksum string // empty if the bytes never came, or are not kept
}

// SetAsideEdits returns a user's edits that were set aside up to a version, oldest first.
// Where a refusal does not record its version, it is listed with each one that may be its own.
func SetAsideEdits(tx *catalog.Tx, project catalog.ProjectID, user catalog.UserID, upTo catalog.Version) ([]SetAsideEdit, error) {
	return catalog.All(tx, func(e *SetAsideEdit) []any { return []any{&e.Path, &e.Version, &e.Size, &e.Checksum} }, `
		SELECT s.path, s.version, f.size, COALESCE(c.checksum, '')
		FROM changes s
		JOIN decisions d ON d.project_id = s.project_id AND d.user_id = s.set_aside_for AND d.answer = ?
			AND COALESCE(d.set_aside_in, s.version) = s.version
		JOIN decision_files f ON f.decision_id = d.id AND f.path = s.path AND f.change <> 'remove'
		LEFT JOIN contents c ON c.id = f.content_id
		WHERE s.project_id = ? AND s.set_aside_for = ? AND s.version <= ? ORDER BY s.version`,
		AnswerSetAside, project, user, upTo)
}

// SetAsideIn returns the user's refusal that a version set aside, or ErrNotFound where that is not recorded.
func SetAsideIn(tx *catalog.Tx, project catalog.ProjectID, user catalog.UserID, in catalog.Version) (Decision, error) {
	return catalog.One(tx, (*Decision).fields, selectRefusals+` AND d.set_aside_in = ?`, project, user, in)
}

// NoteSetAside records the version that sets a refusal aside.
func NoteSetAside(tx *catalog.Tx, id catalog.DecisionID, in catalog.Version) error {
	return tx.Exec(`UPDATE decisions SET set_aside_in = ? WHERE id = ?`, in, id)
}

// SetAsideReports returns what inspection found at a path in each of a project's refusals that were set aside.
func SetAsideReports(tx *catalog.Tx, project catalog.ProjectID, path string) ([]string, error) {
	return catalog.All(tx, catalog.Value[string], `
		SELECT f.report FROM decisions d JOIN decision_files f ON f.decision_id = d.id
		WHERE d.project_id = ? AND d.answer = ? AND f.path = ? AND f.report <> ''`, project, AnswerSetAside, path)
}
