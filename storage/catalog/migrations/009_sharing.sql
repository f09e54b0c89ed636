-- +goose Up

-- A project is offered to one workspace at a time. target_id is NULL if no
-- workspace had that name: the row is kept all the same, so that offering tells nothing.
CREATE TABLE transfers (
    project_id   TEXT PRIMARY KEY REFERENCES projects ON DELETE CASCADE,
    target       TEXT NOT NULL,
    target_id    BIGINT REFERENCES workspaces ON DELETE SET NULL,
    requester_id BIGINT NOT NULL REFERENCES users,
    expires_at   BIGINT NOT NULL
);
CREATE INDEX transfers_target ON transfers (target_id);

-- A row counts against its user until it expires, whether or not the name led
-- to a project and whether or not it was declined, so that the bound tells nothing.
CREATE TABLE access_requests (
    user_id    BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    name_key   TEXT NOT NULL,
    project_id TEXT REFERENCES projects ON DELETE SET NULL,
    declined   BOOLEAN NOT NULL,
    created_at BIGINT NOT NULL,
    expires_at BIGINT NOT NULL,
    PRIMARY KEY (user_id, name_key),
    UNIQUE (project_id, user_id)
);

-- Roughly when each user's client last fetched a project.
CREATE TABLE pulls (
    project_id TEXT NOT NULL REFERENCES projects ON DELETE CASCADE,
    user_id    BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    pulled_at  BIGINT NOT NULL,
    PRIMARY KEY (project_id, user_id)
);
