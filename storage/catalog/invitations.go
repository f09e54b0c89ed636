package catalog

import (
	"time"

	"github.com/google/uuid"
)

// InvitationID is a lower-case UUID. It is no secret: knowing it lets nobody accept.
type InvitationID string

// Invitation offers a role in a workspace, either to an address or to an account.
type Invitation struct {
	ID          InvitationID
	WorkspaceID WorkspaceID
	Workspace   string // its name
	Email       string // empty if it names an account
	UserID      UserID // 0 if it names an address
	Username    string
	Role        string
	Sender      UserID
	Expires     time.Time
}

func (i *Invitation) fields() []any {
	return []any{&i.ID, &i.WorkspaceID, &i.Workspace, &i.Email, &i.UserID, &i.Username, &i.Role, &i.Sender, &i.Expires}
}

const (
	// selectOpenInvitations takes the time.
	selectOpenInvitations = `
		SELECT i.id, w.id, w.name, i.email, COALESCE(named.id, 0), COALESCE(named.name, ''), i.role, i.sender_id, i.expires_at
		FROM invitations i JOIN workspaces w ON w.id = i.workspace_id LEFT JOIN users named ON named.id = i.user_id
		WHERE i.expires_at > ?`
	oldestInvitationFirst = ` ORDER BY i.created_at, i.id`

	// isInvitee says whether the user u may answer the invitation i.
	isInvitee = `(i.user_id = u.id OR (u.email_proven AND i.email_key = u.email_key))`
)

// AddInvitation stores i under a new id, and forgets the workspace's expired ones.
// It returns ErrTaken if that address or account has an open one there.
func (t *Tx) AddInvitation(i Invitation, emailKey string) (Invitation, error) {
	if err := t.exec(`DELETE FROM invitations WHERE workspace_id = ? AND expires_at <= ?`, i.WorkspaceID, t.Now); err != nil {
		return Invitation{}, err
	}
	i.ID = InvitationID(uuid.NewString())
	return i, t.execOr(ErrTaken, `
		INSERT INTO invitations (id, workspace_id, email, email_key, user_id, role, sender_id, created_at, expires_at)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING`,
		i.ID, i.WorkspaceID, i.Email, orNull(emailKey), orNull(i.UserID), i.Role, i.Sender, t.Now, i.Expires)
}

// Invitation returns the open invitation with that id.
func (t *Tx) Invitation(id InvitationID) (Invitation, error) {
	return one(t, (*Invitation).fields, selectOpenInvitations+` AND i.id = ?`, t.Now, id)
}

// InvitationsTo returns the open invitations to join a workspace, oldest first.
func (t *Tx) InvitationsTo(workspace WorkspaceID) ([]Invitation, error) {
	return all(t, (*Invitation).fields, selectOpenInvitations+` AND i.workspace_id = ?`+oldestInvitationFirst, t.Now, workspace)
}

// InvitationsFor returns the open invitations that a user may answer, oldest first.
func (t *Tx) InvitationsFor(user UserID) ([]Invitation, error) {
	return all(t, (*Invitation).fields, selectOpenInvitations+`
		AND i.id IN (SELECT i.id FROM users u JOIN invitations i ON `+isInvitee+` WHERE u.id = ?)`+oldestInvitationFirst,
		t.Now, user)
}

// DeleteInvitation forgets an invitation.
func (t *Tx) DeleteInvitation(id InvitationID) error {
	return t.exec(`DELETE FROM invitations WHERE id = ?`, id)
}
