package decisiondb

import "fieldgate/storage/catalog"

// SetAsideReports returns what inspection found at a path in each of a project's refusals that were set aside.
func SetAsideReports(tx *catalog.Tx, project catalog.ProjectID, path string) ([]string, error) {
	return catalog.All(tx, func(report *string) []any { return []any{report} }, `
		SELECT f.report FROM decisions d JOIN decision_files f ON f.decision_id = d.id
		WHERE d.project_id = ? AND d.answer = ? AND f.path = ? AND f.report <> ''`, project, AnswerSetAside, path)
}
