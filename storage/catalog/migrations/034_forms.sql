-- +goose Up

-- Forms that a browser has sent, so that a second send gets the first one's reply.
CREATE TABLE forms (
    id         TEXT PRIMARY KEY,
    sealed     BYTEA, -- encrypted with a key that only the sender has; NULL until there is a reply
    created_at BIGINT NOT NULL
);
CREATE INDEX forms_created ON forms (created_at);
