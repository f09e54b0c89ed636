-- +goose Up

-- How a version was made, if not by a sync, and the version and path that it went back to.
ALTER TABLE versions ADD COLUMN origin TEXT NOT NULL DEFAULT '';
ALTER TABLE versions ADD COLUMN origin_version BIGINT NOT NULL DEFAULT 0;
ALTER TABLE versions ADD COLUMN origin_path TEXT NOT NULL DEFAULT '';
