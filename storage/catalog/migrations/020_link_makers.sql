-- +goose Up

-- The operator who handed the link out; NULL if it was mailed, or made at the server's shell.
ALTER TABLE password_links ADD COLUMN maker_id BIGINT REFERENCES users;
