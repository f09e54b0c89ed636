-- +goose Up

-- A name that a project has given up leads to it until another project takes it.
CREATE TABLE former_names (
    workspace_id BIGINT NOT NULL REFERENCES workspaces ON DELETE CASCADE,
    name_key     TEXT NOT NULL,
    project_id   TEXT NOT NULL REFERENCES projects ON DELETE CASCADE,
    moved_by     BIGINT REFERENCES users ON DELETE SET NULL,
    PRIMARY KEY (workspace_id, name_key)
);
CREATE INDEX former_names_project ON former_names (project_id);

CREATE INDEX projects_binned ON projects (deleted_at) WHERE deleted_at IS NOT NULL;

-- username is an account's name if signed_in, and otherwise whatever the sender claimed.
CREATE TABLE diagnostic_logs (
    id         BIGINT PRIMARY KEY,
    app        TEXT NOT NULL,
    username   TEXT NOT NULL,
    signed_in  BOOLEAN NOT NULL,
    size       BIGINT NOT NULL,
    created_at BIGINT NOT NULL,
    body       BYTEA NOT NULL
);
