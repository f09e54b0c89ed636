-- +goose Up

-- Which device a push came from: the phone's own id, or else the sign-in of its latest try.
ALTER TABLE decisions ADD COLUMN device_id TEXT NOT NULL DEFAULT '';
ALTER TABLE decisions ADD COLUMN session_id TEXT NOT NULL DEFAULT '';
-- The version that set a refusal aside.
ALTER TABLE decisions ADD COLUMN set_aside_in BIGINT;
-- Some of its latest upload did not fit under the project's cap.
ALTER TABLE decisions ADD COLUMN no_room BOOLEAN NOT NULL DEFAULT FALSE;

-- A phone that loses the reply to a push keeps no base copy of the GeoPackages that it added.
-- Nothing tells whether earlier replies arrived, so they count as lost.
ALTER TABLE versions ADD COLUMN reply_lost BOOLEAN NOT NULL DEFAULT FALSE;
UPDATE versions SET reply_lost = TRUE WHERE device_id <> '';
CREATE INDEX versions_phone ON versions (project_id, device_id, version) WHERE device_id <> '';
