package projectdb

import (
	"time"

	"fieldgate/storage/catalog"
)

// Transfer is the offer of a project to another workspace.
type Transfer struct {
	ProjectView        // as the requester sees it now
	Target      string // the workspace's name, as it was typed
	TargetID    catalog.WorkspaceID
	RequesterID catalog.UserID
	Requester   string
	Expires     time.Time
}

func (r *Transfer) fields() []any {
	return []any{&r.ID, &r.Target, &r.TargetID, &r.RequesterID, &r.Requester, &r.Expires}
}

// SetTransfer stores an offer, in place of any that the project had. TargetID may be 0.
func SetTransfer(tx *catalog.Tx, r Transfer) error {
	if err := DeleteTransfer(tx, r.ID); err != nil {
		return err
	}
	return tx.Exec(`INSERT INTO transfers (project_id, target, target_id, requester_id, expires_at) VALUES (?, ?, ?, ?, ?)`,
		r.ID, r.Target, catalog.OrNull(r.TargetID), r.RequesterID, r.Expires)
}

// TransfersOf returns a project's offer, if it has one that has not expired and whose requester is not disabled.
func TransfersOf(tx *catalog.Tx, project catalog.ProjectID) ([]Transfer, error) {
	return transfers(tx, `r.project_id = ?`, project)
}

// TransfersTo returns the offers to a workspace that TransfersOf would, oldest first.
func TransfersTo(tx *catalog.Tx, workspace catalog.WorkspaceID) ([]Transfer, error) {
	return transfers(tx, `r.target_id = ?`, workspace)
}

func transfers(tx *catalog.Tx, condition string, arg any) ([]Transfer, error) {
	list, err := catalog.All(tx, (*Transfer).fields, `
		SELECT r.project_id, r.target, COALESCE(r.target_id, 0), u.id, u.name, r.expires_at
		FROM transfers r JOIN users u ON u.id = r.requester_id
		WHERE r.expires_at > ? AND NOT u.disabled AND `+condition+` ORDER BY r.expires_at, r.project_id`, tx.Now, arg)
	for i, r := range list {
		list[i].ProjectView, err = GetProject(tx, r.RequesterID, r.ID)
		if err != nil {
			return nil, err
		}
	}
	return list, err
}

// DeleteTransfer forgets a project's offer, if it has one.
func DeleteTransfer(tx *catalog.Tx, project catalog.ProjectID) error {
	return tx.ExecRevoke(`DELETE FROM transfers WHERE project_id = ?`, project)
}

// TransfersBy returns those of a user's offers that TransfersOf would.
func TransfersBy(tx *catalog.Tx, requester catalog.UserID) ([]Transfer, error) {
	return transfers(tx, `r.requester_id = ?`, requester)
}
