-- +goose Up

-- What the operator has set for one workspace. NULL is no limit.
ALTER TABLE workspaces ADD COLUMN max_storage BIGINT;
ALTER TABLE workspaces ADD COLUMN max_projects BIGINT;
ALTER TABLE workspaces ADD COLUMN max_editors BIGINT;

-- A deleted user keeps their row, so that history has its author and the name is never issued again.
ALTER TABLE users ADD COLUMN deleted_at BIGINT;
ALTER TABLE users ADD COLUMN email_proven BOOLEAN NOT NULL DEFAULT FALSE;

-- An invitation is to an address or to an account. Its row goes once it is answered.
CREATE TABLE invitations (
    id           TEXT PRIMARY KEY,
    workspace_id BIGINT NOT NULL REFERENCES workspaces ON DELETE CASCADE,
    email        TEXT NOT NULL,
    email_key    TEXT,
    user_id      BIGINT REFERENCES users,
    role         TEXT NOT NULL CHECK (role IN ('guest', 'reader', 'editor', 'writer', 'admin', 'owner')),
    sender_id    BIGINT NOT NULL REFERENCES users,
    created_at   BIGINT NOT NULL,
    expires_at   BIGINT NOT NULL,
    CHECK ((email_key IS NULL) <> (user_id IS NULL)),
    UNIQUE (email_key, workspace_id),
    UNIQUE (user_id, workspace_id)
);
CREATE INDEX invitations_workspace ON invitations (workspace_id);
