-- +goose Up

-- Each rules file that was ever in force, so that a decision's revision can be looked up.
CREATE TABLE rule_files (
    digest     TEXT PRIMARY KEY,
    source     BYTEA NOT NULL,
    created_at BIGINT NOT NULL
);

-- The rules of a workspace or of a project, each time that they were saved. The
-- highest id is in force. A row never changes, and its id is never given again.
CREATE TABLE rule_revisions (
    id           BIGINT PRIMARY KEY,
    workspace_id BIGINT REFERENCES workspaces ON DELETE CASCADE,
    project_id   TEXT REFERENCES projects ON DELETE CASCADE,
    author_id    BIGINT NOT NULL REFERENCES users,
    note         TEXT NOT NULL,
    source       TEXT NOT NULL,
    created_at   BIGINT NOT NULL,
    CHECK ((workspace_id IS NULL) <> (project_id IS NULL))
);
CREATE INDEX rule_revisions_workspace ON rule_revisions (workspace_id, id);
CREATE INDEX rule_revisions_project ON rule_revisions (project_id, id);
