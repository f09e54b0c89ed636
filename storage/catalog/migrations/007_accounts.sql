-- +goose Up

ALTER TABLE users ADD COLUMN disabled BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE sessions ADD COLUMN address TEXT NOT NULL DEFAULT '';

-- A link with which to choose a password: for an account, or without one for a newcomer who registers.
-- mailed_to is the address that using the link proves; '' if an operator handed it out.
CREATE TABLE password_links (
    token_hash TEXT PRIMARY KEY,
    user_id    BIGINT REFERENCES users ON DELETE CASCADE,
    mailed_to  TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX password_links_user ON password_links (user_id);
