-- +goose Up

-- One changeset with the effect of all the changes to a path from first_version
-- to last_version. Each of the two is a version that changed the path.
CREATE TABLE merged_diffs (
    project_id    TEXT NOT NULL REFERENCES projects ON DELETE CASCADE,
    path          TEXT NOT NULL,
    first_version BIGINT NOT NULL,
    last_version  BIGINT NOT NULL,
    diff_id       TEXT NOT NULL UNIQUE REFERENCES contents,
    PRIMARY KEY (project_id, path, first_version, last_version)
);
