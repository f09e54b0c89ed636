-- +goose Up

-- Version numbers that a restore passed over, both ends included. Devices may
-- hold such versions; the server does not. An empty version follows each range.
CREATE TABLE skips (
    project_id    TEXT NOT NULL REFERENCES projects ON DELETE CASCADE,
    first_version BIGINT NOT NULL,
    last_version  BIGINT NOT NULL,
    PRIMARY KEY (project_id, first_version)
);
