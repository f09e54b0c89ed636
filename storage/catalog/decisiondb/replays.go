package decisiondb

import (
	"time"

	"fieldgate/storage/catalog"
)

// PushFilter selects from the decision log. A zero field selects everything.
type PushFilter struct {
	Workspace catalog.WorkspaceID
	Project   catalog.ProjectID
	Since     time.Time
}

// JudgedPush points to a decision.
type JudgedPush struct {
	Project  catalog.ProjectID
	Decision catalog.DecisionID
	Time     time.Time // of the latest try
}

// JudgedPushes returns the latest decisions that rules made in projects outside the bin, newest first.
func JudgedPushes(tx *catalog.Tx, f PushFilter, limit int) ([]JudgedPush, error) {
	query := `
		SELECT d.project_id, d.id, d.updated_at FROM decisions d JOIN projects p ON p.id = d.project_id
		WHERE d.outcome <> 'invalid' AND p.deleted_at IS NULL`
	var args []any
	if f.Workspace != 0 {
		query, args = query+` AND p.workspace_id = ?`, append(args, f.Workspace)
	}
	if f.Project != "" {
		query, args = query+` AND p.id = ?`, append(args, f.Project)
	}
	if !f.Since.IsZero() {
		query, args = query+` AND d.updated_at >= ?`, append(args, f.Since)
	}
	return catalog.All(tx, func(p *JudgedPush) []any { return []any{&p.Project, &p.Decision, &p.Time} },
		query+` ORDER BY d.updated_at DESC, d.base DESC, d.id LIMIT ?`, append(args, limit)...)
}
