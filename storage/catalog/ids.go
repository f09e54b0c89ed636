package catalog

// DecisionID is short enough to be read out over the phone.
type DecisionID string

// ProjectID is a lower-case UUID.
type ProjectID string

// SessionID names a session to its user. It is the start of the token's hash, and signs nobody in.
type SessionID string

// UserID names a user. 0 is nobody.
type UserID int64

// WorkspaceID names a workspace.
type WorkspaceID int64
