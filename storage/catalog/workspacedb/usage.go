package workspacedb

import "fieldgate/storage/catalog"

// Usage sums up projects at their latest versions. Those in the bin do not count.
type Usage struct {
	Projects int64
	Bytes    int64
}

func (u *Usage) fields() []any { return []any{&u.Projects, &u.Bytes} }

// GetUsage returns a workspace's running totals. Pushes and pages ask all the time, so nothing is summed here.
func GetUsage(tx *catalog.Tx, workspace catalog.WorkspaceID) (Usage, error) {
	return catalog.One(tx, (*Usage).fields, `SELECT used_projects, used_bytes FROM workspaces WHERE id = ?`, workspace)
}

// GuestUsage sums up only those of a workspace's projects that were granted to the guest.
func GuestUsage(tx *catalog.Tx, workspace catalog.WorkspaceID, guest catalog.UserID) (Usage, error) {
	return catalog.One(tx, (*Usage).fields, `
		SELECT count(*), COALESCE(sum(p.size), 0) FROM grants g CROSS JOIN projects p
		WHERE g.user_id = ? AND p.id = g.project_id AND p.workspace_id = ? AND p.deleted_at IS NULL`, guest, workspace)
}

// ofLiveProject ends an UPDATE of workspaces. It takes a project's id, and matches nothing for one in the bin.
const ofLiveProject = ` FROM projects p WHERE p.id = ? AND p.deleted_at IS NULL AND workspaces.id = p.workspace_id`

// CountProject adds a project to its workspace's totals, or with a sign of -1 takes it out.
func CountProject(tx *catalog.Tx, id catalog.ProjectID, sign int) error {
	return tx.Exec(`UPDATE workspaces SET used_projects = used_projects + ?, used_bytes = used_bytes + ? * p.size`+ofLiveProject,
		sign, sign, id)
}

// CountNewSize brings the totals to the size that a project is about to get with the version after base.
func CountNewSize(tx *catalog.Tx, id catalog.ProjectID, base catalog.Version, size int64) error {
	return tx.Exec(`UPDATE workspaces SET used_bytes = used_bytes + ? - p.size`+ofLiveProject+` AND p.version = ? AND p.size <> ?`,
		size, id, base, size)
}

// Relocate runs a statement that moves a project into or out of a workspace or its bin, and keeps the totals right.
func Relocate(tx *catalog.Tx, id catalog.ProjectID, statement string, args ...any) error {
	if err := CountProject(tx, id, -1); err != nil {
		return err
	}
	if err := tx.ExecRevoke(statement, args...); err != nil {
		return err
	}
	return CountProject(tx, id, +1)
}
