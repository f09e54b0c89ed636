package billingdb

import (
	"cmp"

	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/invitationdb"
)

// Limits bound a workspace. nil is no limit; 0 allows nothing.
type Limits struct {
	Storage  *int64 // bytes, as Usage counts them
	Projects *int64
	Editors  *int64
}

func (l *Limits) fields() []any { return []any{&l.Storage, &l.Projects, &l.Editors} }

// Over returns these limits, and a plan's wherever they set none.
func (l Limits) Over(plan Limits) Limits {
	return Limits{cmp.Or(l.Storage, plan.Storage), cmp.Or(l.Projects, plan.Projects), cmp.Or(l.Editors, plan.Editors)}
}

// GetLimits returns the limits in force in a workspace.
func GetLimits(tx *catalog.Tx, workspace catalog.WorkspaceID) (Limits, error) {
	overrides, err := Overrides(tx, workspace)
	if err != nil {
		return Limits{}, err
	}
	plan, err := PlanOf(tx, workspace)
	return overrides.Over(plan.Limits), err
}

// Overrides returns the limits that the operator has set for one workspace, in place of its plan's.
func Overrides(tx *catalog.Tx, workspace catalog.WorkspaceID) (Limits, error) {
	return catalog.One(tx, (*Limits).fields, `SELECT max_storage, max_projects, max_editors FROM workspaces WHERE id = ?`, workspace)
}

// SetLimits replaces a workspace's overrides.
func SetLimits(tx *catalog.Tx, workspace catalog.WorkspaceID, l Limits) error {
	return tx.Exec(`UPDATE workspaces SET max_storage = ?, max_projects = ?, max_editors = ? WHERE id = ?`,
		l.Storage, l.Projects, l.Editors, workspace)
}

// Editors counts the people who can change something in a workspace.
type Editors struct {
	Present int64 // editors and above, as members or in a project outside the bin
	Invited int64 // open invitations that would add one
}

// Total counts a place for each invitation.
func (e Editors) Total() int64 { return e.Present + e.Invited }

// GetEditors counts a workspace's editors. An invitation to an address that the workspace does not see takes a place
// even if an editor has that address, or the count would confirm it.
func GetEditors(tx *catalog.Tx, workspace catalog.WorkspaceID) (Editors, error) {
	return catalog.One(tx, func(e *Editors) []any { return []any{&e.Present, &e.Invited} }, `
		WITH editors AS (
			SELECT user_id FROM members WHERE workspace_id = ? AND role NOT IN ('guest', 'reader')
			UNION
			SELECT g.user_id FROM projects p JOIN grants g ON g.project_id = p.id
			WHERE p.workspace_id = ? AND p.deleted_at IS NULL AND g.role <> 'reader')
		SELECT (SELECT count(*) FROM editors), count(*) FROM invitations i
		WHERE i.workspace_id = ? AND i.expires_at > ? AND COALESCE(i.permission, i.role) NOT IN ('guest', 'reader')
		AND `+invitationdb.OffersSomething+` AND NOT EXISTS (
			SELECT 1 FROM editors e JOIN users u ON u.id = e.user_id
			JOIN members m ON m.user_id = u.id AND m.workspace_id = i.workspace_id
			WHERE `+invitationdb.IsInvitee+` AND (m.accepted OR i.user_id = u.id))`,
		workspace, workspace, workspace, tx.Now)
}
