-- +goose Up

-- Names are copied and nothing is a foreign key: an entry outlives what it names.
CREATE TABLE audit (
    id           BIGINT PRIMARY KEY,
    created_at   BIGINT NOT NULL,
    workspace_id BIGINT NOT NULL, -- 0: the server
    workspace    TEXT NOT NULL,
    project_id   TEXT NOT NULL,
    project      TEXT NOT NULL,
    who          TEXT NOT NULL,
    what         TEXT NOT NULL,
    whom         TEXT NOT NULL,
    old_value    TEXT NOT NULL,
    new_value    TEXT NOT NULL
);
CREATE INDEX audit_workspace ON audit (workspace_id, id);

-- What waits to be delivered. A row goes once it is delivered or given up.
CREATE TABLE outbox (
    id         BIGINT PRIMARY KEY,
    kind       TEXT NOT NULL,
    payload    TEXT NOT NULL,
    attempts   BIGINT NOT NULL,
    created_at BIGINT NOT NULL,
    due_at     BIGINT NOT NULL
);
CREATE INDEX outbox_due ON outbox (kind, due_at);
