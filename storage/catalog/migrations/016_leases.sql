-- +goose Up

-- No replica starts a periodic job before its lease has run out.
CREATE TABLE leases (
    job        TEXT PRIMARY KEY,
    expires_at BIGINT NOT NULL
);
