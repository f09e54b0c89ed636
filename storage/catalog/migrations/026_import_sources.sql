-- +goose Up

-- The servers that were imported from. url is where each was last reached.
CREATE TABLE import_sources (
    id  BIGINT PRIMARY KEY,
    url TEXT NOT NULL
);

-- Where a source's workspace went. workspace_id is NULL once that has been deleted here.
CREATE TABLE imported_workspaces (
    source_id    BIGINT NOT NULL REFERENCES import_sources ON DELETE CASCADE,
    name_key     TEXT NOT NULL,
    workspace_id BIGINT REFERENCES workspaces ON DELETE SET NULL,
    PRIMARY KEY (source_id, name_key)
);

-- The account of a source's user. made: an import from this source made it, and did not find it here.
CREATE TABLE imported_users (
    source_id BIGINT NOT NULL REFERENCES import_sources ON DELETE CASCADE,
    user_id   BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    their_id  BIGINT NOT NULL,
    made      BOOLEAN NOT NULL,
    PRIMARY KEY (user_id, source_id),
    UNIQUE (source_id, their_id)
);

-- The roles that an import last gave, by which the next one tells what has been changed here.
CREATE TABLE imported_members (
    workspace_id BIGINT NOT NULL REFERENCES workspaces ON DELETE CASCADE,
    user_id      BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    source_id    BIGINT REFERENCES import_sources,
    role         TEXT NOT NULL,
    PRIMARY KEY (workspace_id, user_id)
);
CREATE TABLE imported_grants (
    project_id TEXT NOT NULL REFERENCES projects ON DELETE CASCADE,
    user_id    BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    role       TEXT NOT NULL,
    PRIMARY KEY (project_id, user_id)
);

ALTER TABLE projects ADD COLUMN source_id BIGINT REFERENCES import_sources;
-- A project takes no pushes from its import until the operator finishes the move.
ALTER TABLE projects ADD COLUMN importing BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE users ADD COLUMN imported BOOLEAN NOT NULL DEFAULT FALSE;
CREATE INDEX audit_of_project ON audit (project_id, id) WHERE project_id <> '';

-- Earlier imports kept no record, so their source_id is NULL until a catch-up. The audit log shows what they did:
-- nothing else made an account without an entry, or gave a role in nobody's name.
UPDATE users SET imported = TRUE
WHERE id > 1 AND name NOT IN (SELECT whom FROM audit WHERE what = 'user-created');

INSERT INTO imported_members (workspace_id, user_id, role)
SELECT w.id, u.id, a.new_value FROM audit a JOIN workspaces w ON w.id = a.workspace_id JOIN users u ON u.name = a.whom
WHERE a.new_value <> '' AND a.id IN (SELECT max(id) FROM audit WHERE what = 'member-role' AND who = '' GROUP BY workspace_id, whom);

INSERT INTO imported_grants (project_id, user_id, role)
SELECT p.id, u.id, a.new_value FROM audit a JOIN projects p ON p.id = a.project_id JOIN users u ON u.name = a.whom
WHERE a.new_value <> '' AND a.created_at >= p.imported_at
    AND a.id IN (SELECT max(id) FROM audit WHERE what = 'project-permission' AND who = '' GROUP BY project_id, whom);
