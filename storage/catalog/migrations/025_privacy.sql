-- +goose Up

-- FALSE for an outsider who was given a permission and has accepted no invitation. The workspace does not see their address.
ALTER TABLE members ADD COLUMN accepted BOOLEAN NOT NULL DEFAULT TRUE;
-- Every other way into a workspace has left an entry in its audit log.
UPDATE members SET accepted = FALSE
WHERE (workspace_id, user_id) IN (
    SELECT a.workspace_id, u.id FROM audit a JOIN users u ON u.name = a.whom WHERE a.what = 'project-permission'
    EXCEPT
    SELECT a.workspace_id, u.id FROM audit a JOIN users u ON u.name = a.whom
    WHERE a.what IN ('workspace-created', 'member-role', 'role-by-operator') AND a.old_value = ''
    EXCEPT
    SELECT a.workspace_id, u.id FROM audit a JOIN users u ON u.name = a.who WHERE a.what = 'invitation-accepted');

-- The devices on which each user has last signed in. They outlast sessions.
CREATE TABLE known_devices (
    user_id     BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    device_hash TEXT NOT NULL,
    used_at     BIGINT NOT NULL,
    PRIMARY KEY (user_id, device_hash)
);

-- Who has pulled a public project without its credentials.
CREATE TABLE visitor_pulls (
    project_id TEXT NOT NULL REFERENCES projects ON DELETE CASCADE,
    visitor    TEXT NOT NULL,
    pulled_at  BIGINT NOT NULL,
    PRIMARY KEY (project_id, visitor)
);
