-- +goose Up

-- The table is made anew to lose its unique keys: the owners of two projects may each invite the same person.
ALTER TABLE invitations RENAME TO old_invitations;

-- An invitation is to an address or to an account. Its row goes once it is answered.
CREATE TABLE invitations (
    id           TEXT PRIMARY KEY,
    workspace_id BIGINT NOT NULL REFERENCES workspaces ON DELETE CASCADE,
    email        TEXT NOT NULL,
    email_key    TEXT,
    user_id      BIGINT REFERENCES users,
    role         TEXT NOT NULL CHECK (role IN ('guest', 'reader', 'editor', 'writer', 'admin', 'owner')),
    permission   TEXT CHECK (permission IN ('reader', 'editor', 'writer', 'owner')), -- in each of its projects
    link_hash    TEXT UNIQUE, -- of the secret that its sender was shown
    mail_hash    TEXT UNIQUE, -- of the secret that went by mail alone
    sender_id    BIGINT NOT NULL REFERENCES users,
    created_at   BIGINT NOT NULL,
    expires_at   BIGINT NOT NULL,
    CHECK ((email_key IS NULL) <> (user_id IS NULL))
);
INSERT INTO invitations (id, workspace_id, email, email_key, user_id, role, sender_id, created_at, expires_at)
SELECT id, workspace_id, email, email_key, user_id, role, sender_id, created_at, expires_at FROM old_invitations;
DROP TABLE old_invitations;
CREATE INDEX invitations_workspace ON invitations (workspace_id);
CREATE INDEX invitations_email ON invitations (email_key);
CREATE INDEX invitations_user ON invitations (user_id);

CREATE TABLE invitation_projects (
    invitation_id TEXT NOT NULL REFERENCES invitations ON DELETE CASCADE,
    project_id    TEXT NOT NULL REFERENCES projects ON DELETE CASCADE,
    PRIMARY KEY (invitation_id, project_id)
);
CREATE INDEX invitation_projects_project ON invitation_projects (project_id);
