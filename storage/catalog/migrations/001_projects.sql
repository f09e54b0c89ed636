-- Migrations are SQL that SQLite and PostgreSQL both run. Times are Unix
-- milliseconds. A *_key column holds the name as Go folded it, so that both
-- databases compare alike.

-- +goose Up

-- Clients need small integer ids. Counting here keeps them out of the dialects.
CREATE TABLE counters (
    name TEXT PRIMARY KEY,
    last BIGINT NOT NULL
);

CREATE TABLE users (
    id            BIGINT PRIMARY KEY,
    name          TEXT NOT NULL,
    name_key      TEXT NOT NULL UNIQUE,
    email         TEXT NOT NULL,
    email_key     TEXT UNIQUE,
    password_hash TEXT NOT NULL,
    operator      BOOLEAN NOT NULL,
    created_at    BIGINT NOT NULL
);

CREATE TABLE sessions (
    token_hash TEXT PRIMARY KEY,
    user_id    BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    user_agent TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX sessions_user ON sessions (user_id);

CREATE TABLE workspaces (
    id         BIGINT PRIMARY KEY,
    name       TEXT NOT NULL,
    name_key   TEXT NOT NULL UNIQUE,
    created_at BIGINT NOT NULL
);

-- Guests have a row too, with the role 'guest'.
CREATE TABLE members (
    workspace_id BIGINT NOT NULL REFERENCES workspaces ON DELETE CASCADE,
    user_id      BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    role         TEXT NOT NULL CHECK (role IN ('guest', 'reader', 'editor', 'writer', 'admin', 'owner')),
    PRIMARY KEY (workspace_id, user_id)
);
CREATE INDEX members_user ON members (user_id);

CREATE TABLE projects (
    id           TEXT PRIMARY KEY,
    workspace_id BIGINT NOT NULL REFERENCES workspaces,
    name         TEXT NOT NULL,
    name_key     TEXT NOT NULL,
    public       BOOLEAN NOT NULL,
    version      BIGINT NOT NULL,
    size         BIGINT NOT NULL,
    creator_id   BIGINT NOT NULL REFERENCES users,
    created_at   BIGINT NOT NULL,
    updated_at   BIGINT NOT NULL,
    deleted_at   BIGINT,
    UNIQUE (workspace_id, name_key)
);

CREATE TABLE grants (
    project_id TEXT NOT NULL REFERENCES projects ON DELETE CASCADE,
    user_id    BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    role       TEXT NOT NULL CHECK (role IN ('reader', 'editor', 'writer', 'owner')),
    PRIMARY KEY (project_id, user_id)
);
CREATE INDEX grants_user ON grants (user_id);

-- A blob's row is written before its object, and whatever holds a blob does so by foreign key.
CREATE TABLE blobs (
    id         TEXT PRIMARY KEY,
    size       BIGINT NOT NULL,
    sha1       TEXT NOT NULL,
    sums       BYTEA,
    created_at BIGINT NOT NULL
);

-- Without a parent, a content is its blobs joined. With one, it is the parent
-- under one patch. generation counts the diffs since the last whole upload.
CREATE TABLE contents (
    id         TEXT PRIMARY KEY,
    size       BIGINT NOT NULL,
    checksum   TEXT NOT NULL,
    parent_id  TEXT REFERENCES contents,
    generation BIGINT NOT NULL
);
CREATE INDEX contents_parent ON contents (parent_id) WHERE parent_id IS NOT NULL;

CREATE TABLE content_blobs (
    content_id TEXT NOT NULL REFERENCES contents ON DELETE CASCADE,
    position   BIGINT NOT NULL,
    blob_id    TEXT NOT NULL REFERENCES blobs,
    PRIMARY KEY (content_id, position)
);
CREATE INDEX content_blobs_blob ON content_blobs (blob_id);

CREATE TABLE versions (
    project_id TEXT NOT NULL REFERENCES projects ON DELETE CASCADE,
    version    BIGINT NOT NULL,
    author_id  BIGINT NOT NULL REFERENCES users,
    user_agent TEXT NOT NULL,
    device_id  TEXT NOT NULL,
    size       BIGINT NOT NULL,
    push_key   TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    PRIMARY KEY (project_id, version)
);

-- One row for each file that a version changed. The file has that content from
-- version up to, not including, until; NULL means still. A removal has
-- until = version, so it is current in no version, and keeps the last content.
CREATE TABLE changes (
    project_id TEXT NOT NULL REFERENCES projects ON DELETE CASCADE,
    path       TEXT NOT NULL,
    version    BIGINT NOT NULL,
    until      BIGINT,
    kind       TEXT NOT NULL CHECK (kind IN ('added', 'updated', 'removed')),
    content_id TEXT NOT NULL REFERENCES contents,
    diff_id    TEXT REFERENCES contents,
    report     TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    PRIMARY KEY (project_id, path, version)
);
CREATE UNIQUE INDEX changes_head ON changes (project_id, path) WHERE until IS NULL;
CREATE INDEX changes_version ON changes (project_id, version);
CREATE INDEX changes_content ON changes (content_id);
CREATE INDEX changes_diff ON changes (diff_id) WHERE diff_id IS NOT NULL;

-- An upload is a v1 push between its start and its finish.
CREATE TABLE uploads (
    id          TEXT PRIMARY KEY,
    project_id  TEXT NOT NULL REFERENCES projects ON DELETE CASCADE,
    user_id     BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    expires_at  BIGINT NOT NULL,
    declaration TEXT NOT NULL
);
CREATE INDEX uploads_project ON uploads (project_id);

-- An upload's chunks are listed at its start and get their blob as they arrive.
-- pending is the size that counts against the user's cap; 0 once committed.
CREATE TABLE chunks (
    id         TEXT PRIMARY KEY,
    user_id    BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    upload_id  TEXT REFERENCES uploads ON DELETE CASCADE,
    follows    TEXT NOT NULL,
    blob_id    TEXT REFERENCES blobs,
    hash_state BYTEA,
    pending    BIGINT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX chunks_pending ON chunks (user_id, expires_at, pending) WHERE pending > 0;
CREATE INDEX chunks_upload ON chunks (upload_id) WHERE upload_id IS NOT NULL;
CREATE INDEX chunks_blob ON chunks (blob_id);

-- What an upload turned out to be, kept for the same user's next try.
CREATE TABLE inspections (
    id         TEXT PRIMARY KEY,
    content_id TEXT NOT NULL REFERENCES contents,
    diff_id    TEXT REFERENCES contents,
    report     TEXT NOT NULL,
    fault      TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX inspections_content ON inspections (content_id);
CREATE INDEX inspections_diff ON inspections (diff_id);
