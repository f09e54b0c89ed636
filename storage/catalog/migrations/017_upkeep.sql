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

-- Holds a patch that a fold took out of a chain, for whoever is still reading by the old chain.
CREATE TABLE folded_patches (
    blob_id    TEXT PRIMARY KEY REFERENCES blobs,
    expires_at BIGINT NOT NULL
);

-- A blob that nothing can hold again. Objects are deleted by these rows alone.
CREATE TABLE tombstones (
    blob_id   TEXT PRIMARY KEY,
    size      BIGINT NOT NULL,
    buried_at BIGINT NOT NULL
);
CREATE INDEX tombstones_buried ON tombstones (buried_at);
