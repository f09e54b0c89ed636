-- +goose Up

-- A payload that may hold a working link. It is left out of dumps.
ALTER TABLE outbox ADD COLUMN secret BOOLEAN NOT NULL DEFAULT FALSE;
UPDATE outbox SET secret = TRUE WHERE kind = 'mail';

-- Access that a restore went back past, and nobody removed. If a later backup is restored after all, it keeps that.
CREATE TABLE lost_access (
    access_key TEXT PRIMARY KEY,
    level      TEXT NOT NULL
);
