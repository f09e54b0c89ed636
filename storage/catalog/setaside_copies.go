package catalog

// SetAsideEdit is a user's edit of a file that was refused and then set aside.
type SetAsideEdit struct {
	Path     string
	Version  Version // that set it aside
	Size     int64
	Checksum string // empty if the bytes never came, or are not kept
}

// SetAsideEdits returns a user's edits that were set aside up to a version, oldest first.
// Where a refusal does not record its version, it is listed with each one that may be its own.
func (t *Tx) SetAsideEdits(project ProjectID, user UserID, upTo Version) ([]SetAsideEdit, error) {
	return all(t, func(e *SetAsideEdit) []any { return []any{&e.Path, &e.Version, &e.Size, &e.Checksum} }, `
		SELECT s.path, s.version, f.size, COALESCE(c.checksum, '')
		FROM changes s
		JOIN decisions d ON d.project_id = s.project_id AND d.user_id = s.set_aside_for AND d.answer = ?
			AND COALESCE(d.set_aside_in, s.version) = s.version
		JOIN decision_files f ON f.decision_id = d.id AND f.path = s.path AND f.change <> 'remove'
		LEFT JOIN contents c ON c.id = f.content_id
		WHERE s.project_id = ? AND s.set_aside_for = ? AND s.version <= ? ORDER BY s.version`,
		AnswerSetAside, project, user, upTo)
}

// AddedCopies returns the files named as conflict copies that came after one version and up to another, oldest first.
func (t *Tx) AddedCopies(project ProjectID, after, upTo Version) ([]File, error) {
	return all(t, (*File).fields, selectFiles+`
		AND f.kind = 'added' AND f.version > ? AND f.version <= ? AND f.path LIKE '% (conflicted copy, %' ORDER BY f.version`,
		project, after, upTo)
}
