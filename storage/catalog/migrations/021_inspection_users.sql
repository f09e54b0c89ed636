-- +goose Up

-- Whose upload it was, and how large: kept inspections hold bytes that no quota counts.
ALTER TABLE inspections ADD COLUMN user_id BIGINT REFERENCES users;
ALTER TABLE inspections ADD COLUMN size BIGINT NOT NULL DEFAULT 0;
CREATE INDEX inspections_user ON inspections (user_id);
