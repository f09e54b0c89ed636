-- +goose Up

-- A decision is the verdict on one push. Repeats of a refusal share one row while
-- it is open: fold_key is equal for them, and NULL on every other row.
CREATE TABLE decisions (
    id         TEXT PRIMARY KEY,
    project_id TEXT NOT NULL REFERENCES projects ON DELETE CASCADE,
    user_id    BIGINT NOT NULL REFERENCES users,
    role       TEXT NOT NULL,
    user_agent TEXT NOT NULL,
    base       BIGINT NOT NULL,
    outcome    TEXT NOT NULL CHECK (outcome IN ('admitted', 'warned', 'released', 'refused', 'invalid')),
    revision   TEXT NOT NULL,
    findings   TEXT NOT NULL,
    uploaded   BOOLEAN NOT NULL,
    fold_key   TEXT UNIQUE,
    tries      BIGINT NOT NULL,
    answer     TEXT NOT NULL,
    kept_bytes BIGINT NOT NULL,
    kept_until BIGINT,
    created_at BIGINT NOT NULL,
    updated_at BIGINT NOT NULL,
    waiver     BYTEA
);
CREATE INDEX decisions_project ON decisions (project_id, updated_at);
CREATE INDEX decisions_kept ON decisions (project_id, kept_until) WHERE kept_until IS NOT NULL;

-- The rules that a decision names, to filter by.
CREATE TABLE decision_rules (
    decision_id TEXT NOT NULL REFERENCES decisions ON DELETE CASCADE,
    rule        TEXT NOT NULL,
    PRIMARY KEY (decision_id, rule)
);

-- What a push that was not admitted would have done. Its contents are NULL where
-- they were never uploaded, or are no longer kept.
CREATE TABLE decision_files (
    decision_id TEXT NOT NULL REFERENCES decisions ON DELETE CASCADE,
    path        TEXT NOT NULL,
    change      TEXT NOT NULL,
    size        BIGINT NOT NULL,
    content_id  TEXT REFERENCES contents,
    diff_id     TEXT REFERENCES contents,
    report      TEXT NOT NULL,
    fault       TEXT NOT NULL,
    PRIMARY KEY (decision_id, path)
);
CREATE INDEX decision_files_content ON decision_files (content_id);
CREATE INDEX decision_files_diff ON decision_files (diff_id);

-- A release lets the violations of one refusal through, for that user in that project.
CREATE TABLE releases (
    decision_id TEXT PRIMARY KEY REFERENCES decisions ON DELETE CASCADE,
    owner_id    BIGINT NOT NULL REFERENCES users,
    once        BOOLEAN NOT NULL,
    expires_at  BIGINT NOT NULL
);

-- A database that is added where one was removed is judged against that one.
CREATE INDEX changes_removed ON changes (project_id, version) WHERE kind = 'removed';
