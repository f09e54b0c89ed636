-- +goose Up

-- When the project came from another server, whose id it keeps; NULL if it was made here.
ALTER TABLE projects ADD COLUMN imported_at BIGINT;
