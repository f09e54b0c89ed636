-- +goose Up

-- One row. The store's mark repeats it, so that a catalog can tell whether the
-- store is its own, and whether a later copy of itself has used that store.
CREATE TABLE installation (
    only_row BIGINT PRIMARY KEY CHECK (only_row = 1),
    id       TEXT NOT NULL,
    epoch    BIGINT NOT NULL
);

-- The copies of the catalog in the store. Their objects have no row in blobs.
CREATE TABLE catalog_backups (
    blob_id  TEXT PRIMARY KEY,
    taken_at BIGINT NOT NULL,
    size     BIGINT NOT NULL,
    sha1     TEXT NOT NULL,
    format   BIGINT NOT NULL
);
