-- +goose Up

-- A device that lost the reply to a push sends the same features again.
ALTER TABLE changes ADD COLUMN duplicates TEXT NOT NULL DEFAULT '';
CREATE INDEX versions_device ON versions (project_id, author_id, device_id, version);
