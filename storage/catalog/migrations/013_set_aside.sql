-- +goose Up

-- Names the user whose refused work a change sets aside. Their devices fetch the file whole.
ALTER TABLE changes ADD COLUMN set_aside_for BIGINT REFERENCES users;
CREATE INDEX changes_set_aside ON changes (project_id, version) WHERE set_aside_for IS NOT NULL;

-- Mail about refusals is limited by how many one user has had lately.
CREATE INDEX decisions_turned_away ON decisions (project_id, user_id, created_at) WHERE outcome IN ('refused', 'invalid');
