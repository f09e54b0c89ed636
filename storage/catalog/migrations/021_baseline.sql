-- The schema of the first release. Migrations are SQL that SQLite and PostgreSQL both run. Times are Unix
-- milliseconds. A *_key column holds the name as Go case-folded it, so that both databases compare alike.

-- +goose Up

-- Clients need small integer ids. Counting here keeps them out of the dialects.
CREATE TABLE counters (
    name TEXT PRIMARY KEY,
    last BIGINT NOT NULL
);

CREATE TABLE users (
    id              BIGINT PRIMARY KEY,
    name            TEXT NOT NULL,
    name_key        TEXT NOT NULL UNIQUE,
    email           TEXT NOT NULL,
    email_key       TEXT UNIQUE,
    password_hash   TEXT NOT NULL,
    operator        BOOLEAN NOT NULL,
    created_at      BIGINT NOT NULL,
    -- A deleted user keeps their row, so that history has its author and the name is never issued again.
    deleted_at      BIGINT,
    email_proven    BOOLEAN NOT NULL DEFAULT FALSE,
    disabled        BOOLEAN NOT NULL DEFAULT FALSE,
    -- Never less than the sum of the user's chunks.pending. Only an arriving chunk has to keep it so.
    pending_at_most BIGINT NOT NULL DEFAULT 0
);

CREATE TABLE sessions (
    token_hash TEXT PRIMARY KEY,
    user_id    BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    user_agent TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    expires_at BIGINT NOT NULL,
    address    TEXT NOT NULL DEFAULT ''
);
CREATE INDEX sessions_user ON sessions (user_id);

-- A link with which to choose a password: for an account, or without one for a newcomer who registers.
-- mailed_to is the address that using the link proves; '' if an operator handed it out.
CREATE TABLE password_links (
    token_hash TEXT PRIMARY KEY,
    user_id    BIGINT REFERENCES users ON DELETE CASCADE,
    mailed_to  TEXT NOT NULL,
    expires_at BIGINT NOT NULL,
    -- The operator who handed the link out; NULL if it was mailed, or made at the server's shell.
    maker_id   BIGINT REFERENCES users
);
CREATE INDEX password_links_user ON password_links (user_id);

-- username is an account's name if signed_in, and otherwise whatever the sender claimed.
CREATE TABLE diagnostic_logs (
    id         BIGINT PRIMARY KEY,
    app        TEXT NOT NULL,
    username   TEXT NOT NULL,
    signed_in  BOOLEAN NOT NULL,
    size       BIGINT NOT NULL,
    created_at BIGINT NOT NULL,
    body       BYTEA NOT NULL
);

-- Sums of money are in the currency's smallest unit. A NULL limit is none.
CREATE TABLE plans (
    id           BIGINT PRIMARY KEY,
    name         TEXT NOT NULL,
    name_key     TEXT NOT NULL UNIQUE,
    price        BIGINT NOT NULL,
    currency     TEXT NOT NULL,
    period       TEXT NOT NULL CHECK (period IN ('month', 'year')),
    max_storage  BIGINT,
    max_projects BIGINT,
    max_editors  BIGINT,
    offered      BOOLEAN NOT NULL,
    is_default   BOOLEAN NOT NULL
);
CREATE UNIQUE INDEX plans_default ON plans (is_default) WHERE is_default;
INSERT INTO plans (id, name, name_key, price, currency, period, offered, is_default)
VALUES (1, 'Free', 'free', 0, '', 'month', TRUE, TRUE);
INSERT INTO counters (name, last) VALUES ('plans', 1);

CREATE TABLE workspaces (
    id            BIGINT PRIMARY KEY,
    name          TEXT NOT NULL,
    name_key      TEXT NOT NULL UNIQUE,
    created_at    BIGINT NOT NULL,
    -- What the operator has set for one workspace. NULL is no limit.
    max_storage   BIGINT,
    max_projects  BIGINT,
    max_editors   BIGINT,
    -- NULL is the default plan.
    plan_id       BIGINT REFERENCES plans,
    -- Running totals of a workspace's projects outside the bin.
    used_projects BIGINT NOT NULL DEFAULT 0,
    used_bytes    BIGINT NOT NULL DEFAULT 0
);

-- Guests have a row too, with the role 'guest'.
CREATE TABLE members (
    workspace_id BIGINT NOT NULL REFERENCES workspaces ON DELETE CASCADE,
    user_id      BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    role         TEXT NOT NULL CHECK (role IN ('guest', 'reader', 'editor', 'writer', 'admin', 'owner')),
    PRIMARY KEY (workspace_id, user_id)
);
CREATE INDEX members_user ON members (user_id);

CREATE TABLE billing_details (
    workspace_id BIGINT PRIMARY KEY REFERENCES workspaces ON DELETE CASCADE,
    name         TEXT NOT NULL,
    address      TEXT NOT NULL,
    tax_id       TEXT NOT NULL,
    email        TEXT NOT NULL
);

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
    -- When the project came from another server, whose id it keeps; NULL if it was made here.
    imported_at  BIGINT,
    UNIQUE (workspace_id, name_key)
);
CREATE INDEX projects_binned ON projects (deleted_at) WHERE deleted_at IS NOT NULL;
CREATE INDEX projects_bin ON projects (workspace_id, deleted_at) WHERE deleted_at IS NOT NULL;

CREATE TABLE grants (
    project_id TEXT NOT NULL REFERENCES projects ON DELETE CASCADE,
    user_id    BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    role       TEXT NOT NULL CHECK (role IN ('reader', 'editor', 'writer', 'owner')),
    PRIMARY KEY (project_id, user_id)
);
CREATE INDEX grants_user ON grants (user_id);

-- A name that a project has given up leads to it until another project takes it.
CREATE TABLE former_names (
    workspace_id BIGINT NOT NULL REFERENCES workspaces ON DELETE CASCADE,
    name_key     TEXT NOT NULL,
    project_id   TEXT NOT NULL REFERENCES projects ON DELETE CASCADE,
    moved_by     BIGINT REFERENCES users ON DELETE SET NULL,
    PRIMARY KEY (workspace_id, name_key)
);
CREATE INDEX former_names_project ON former_names (project_id);

-- A project is offered to one workspace at a time. target_id is NULL if no
-- workspace had that name: the row is kept all the same, so that offering tells nothing.
CREATE TABLE transfers (
    project_id   TEXT PRIMARY KEY REFERENCES projects ON DELETE CASCADE,
    target       TEXT NOT NULL,
    target_id    BIGINT REFERENCES workspaces ON DELETE SET NULL,
    requester_id BIGINT NOT NULL REFERENCES users,
    expires_at   BIGINT NOT NULL
);
CREATE INDEX transfers_target ON transfers (target_id);

-- A row counts against its user until it expires, whether or not the name led
-- to a project and whether or not it was declined, so that the bound tells nothing.
CREATE TABLE access_requests (
    user_id    BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    name_key   TEXT NOT NULL,
    project_id TEXT REFERENCES projects ON DELETE SET NULL,
    declined   BOOLEAN NOT NULL,
    created_at BIGINT NOT NULL,
    expires_at BIGINT NOT NULL,
    PRIMARY KEY (user_id, name_key),
    UNIQUE (project_id, user_id)
);

-- Roughly when each user's client last fetched a project.
CREATE TABLE pulls (
    project_id TEXT NOT NULL REFERENCES projects ON DELETE CASCADE,
    user_id    BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    pulled_at  BIGINT NOT NULL,
    PRIMARY KEY (project_id, user_id)
);

-- Version numbers that a restore passed over, both ends included. Devices may
-- hold such versions; the server does not. An empty version follows each range.
CREATE TABLE skips (
    project_id    TEXT NOT NULL REFERENCES projects ON DELETE CASCADE,
    first_version BIGINT NOT NULL,
    last_version  BIGINT NOT NULL,
    PRIMARY KEY (project_id, first_version)
);

-- An invitation is to an address or to an account. Its row goes once it is answered.
-- Its constraints have the names that PostgreSQL gave them in the first release.
CREATE TABLE invitations (
    id           TEXT CONSTRAINT invitations_pkey1 PRIMARY KEY,
    workspace_id BIGINT NOT NULL CONSTRAINT invitations_workspace_id_fkey1 REFERENCES workspaces ON DELETE CASCADE,
    email        TEXT NOT NULL,
    email_key    TEXT,
    user_id      BIGINT CONSTRAINT invitations_user_id_fkey1 REFERENCES users,
    role         TEXT NOT NULL CONSTRAINT invitations_role_check1
        CHECK (role IN ('guest', 'reader', 'editor', 'writer', 'admin', 'owner')),
    permission   TEXT CHECK (permission IN ('reader', 'editor', 'writer', 'owner')), -- in each of its projects
    link_hash    TEXT UNIQUE, -- of the secret that its sender was shown
    mail_hash    TEXT UNIQUE, -- of the secret that went by mail alone
    sender_id    BIGINT NOT NULL CONSTRAINT invitations_sender_id_fkey1 REFERENCES users,
    created_at   BIGINT NOT NULL,
    expires_at   BIGINT NOT NULL,
    CONSTRAINT invitations_check1 CHECK ((email_key IS NULL) <> (user_id IS NULL))
);
CREATE INDEX invitations_workspace ON invitations (workspace_id);
CREATE INDEX invitations_email ON invitations (email_key);
CREATE INDEX invitations_user ON invitations (user_id);

CREATE TABLE invitation_projects (
    invitation_id TEXT NOT NULL REFERENCES invitations ON DELETE CASCADE,
    project_id    TEXT NOT NULL REFERENCES projects ON DELETE CASCADE,
    PRIMARY KEY (invitation_id, project_id)
);
CREATE INDEX invitation_projects_project ON invitation_projects (project_id);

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

-- Holds a patch that compaction took out of a chain, for whoever is still reading by the old chain.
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
CREATE INDEX versions_device ON versions (project_id, author_id, device_id, version);

-- One row for each file that a version changed. The file has that content from
-- version up to, not including, until; NULL means still. A removal has
-- until = version, so it is current in no version, and keeps the last content.
CREATE TABLE changes (
    project_id    TEXT NOT NULL REFERENCES projects ON DELETE CASCADE,
    path          TEXT NOT NULL,
    version       BIGINT NOT NULL,
    until         BIGINT,
    kind          TEXT NOT NULL CHECK (kind IN ('added', 'updated', 'removed')),
    content_id    TEXT NOT NULL REFERENCES contents,
    diff_id       TEXT REFERENCES contents,
    report        TEXT NOT NULL,
    created_at    BIGINT NOT NULL,
    -- A device that lost the reply to a push sends the same features again.
    duplicates    TEXT NOT NULL DEFAULT '',
    -- Names the user whose refused work a change sets aside. Their devices fetch the file whole.
    set_aside_for BIGINT REFERENCES users,
    PRIMARY KEY (project_id, path, version)
);
CREATE UNIQUE INDEX changes_head ON changes (project_id, path) WHERE until IS NULL;
CREATE INDEX changes_version ON changes (project_id, version);
CREATE INDEX changes_content ON changes (content_id);
CREATE INDEX changes_diff ON changes (diff_id) WHERE diff_id IS NOT NULL;
-- A database that is added where one was removed is judged against that one.
CREATE INDEX changes_removed ON changes (project_id, version) WHERE kind = 'removed';
CREATE INDEX changes_set_aside ON changes (project_id, version) WHERE set_aside_for IS NOT NULL;

-- One changeset with the effect of all the changes to a path from first_version
-- to last_version. Each of the two is a version that changed the path.
CREATE TABLE merged_diffs (
    project_id    TEXT NOT NULL REFERENCES projects ON DELETE CASCADE,
    path          TEXT NOT NULL,
    first_version BIGINT NOT NULL,
    last_version  BIGINT NOT NULL,
    diff_id       TEXT NOT NULL UNIQUE REFERENCES contents,
    PRIMARY KEY (project_id, path, first_version, last_version)
);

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
    expires_at BIGINT NOT NULL,
    -- Whose upload it was, and how large: kept inspections hold bytes that no quota counts.
    user_id    BIGINT REFERENCES users,
    size       BIGINT NOT NULL DEFAULT 0
);
CREATE INDEX inspections_content ON inspections (content_id);
CREATE INDEX inspections_diff ON inspections (diff_id);
CREATE INDEX inspections_user ON inspections (user_id);

-- Each rules file that was ever in force, so that a decision's revision can be looked up.
CREATE TABLE rule_files (
    digest     TEXT PRIMARY KEY,
    source     BYTEA NOT NULL,
    created_at BIGINT NOT NULL
);

-- The rules of a workspace or of a project, each time that they were saved. The
-- highest id is in force. A row never changes, and its id is never given again.
CREATE TABLE rule_revisions (
    id           BIGINT PRIMARY KEY,
    workspace_id BIGINT REFERENCES workspaces ON DELETE CASCADE,
    project_id   TEXT REFERENCES projects ON DELETE CASCADE,
    author_id    BIGINT NOT NULL REFERENCES users,
    note         TEXT NOT NULL,
    source       TEXT NOT NULL,
    created_at   BIGINT NOT NULL,
    CHECK ((workspace_id IS NULL) <> (project_id IS NULL))
);
CREATE INDEX rule_revisions_workspace ON rule_revisions (workspace_id, id);
CREATE INDEX rule_revisions_project ON rule_revisions (project_id, id);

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
-- Mail about refusals is limited by how many one user has had lately.
CREATE INDEX decisions_turned_away ON decisions (project_id, user_id, created_at) WHERE outcome IN ('refused', 'invalid');
CREATE INDEX decisions_unanswered ON decisions (project_id) WHERE fold_key IS NOT NULL AND answer = '';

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

CREATE TABLE invoices (
    id           BIGINT PRIMARY KEY,
    workspace_id BIGINT NOT NULL REFERENCES workspaces ON DELETE CASCADE,
    number       TEXT NOT NULL,
    number_key   TEXT NOT NULL,
    dated        BIGINT NOT NULL,
    amount       BIGINT NOT NULL,
    currency     TEXT NOT NULL,
    paid         BOOLEAN NOT NULL,
    content_id   TEXT NOT NULL REFERENCES contents,
    UNIQUE (workspace_id, number_key)
);
CREATE INDEX invoices_content ON invoices (content_id);

CREATE TABLE portal_links (
    id           BIGINT PRIMARY KEY,
    workspace_id BIGINT NOT NULL REFERENCES workspaces ON DELETE CASCADE,
    token_hash   TEXT NOT NULL UNIQUE,
    label        TEXT NOT NULL,
    creator_id   BIGINT NOT NULL REFERENCES users,
    created_at   BIGINT NOT NULL
);
CREATE INDEX portal_links_workspace ON portal_links (workspace_id);

-- Names are copied and nothing is a foreign key: an entry outlives what it names.
CREATE TABLE audit (
    id           BIGINT PRIMARY KEY,
    created_at   BIGINT NOT NULL,
    workspace_id BIGINT NOT NULL, -- 0: the server
    workspace    TEXT NOT NULL,
    project_id   TEXT NOT NULL,
    project      TEXT NOT NULL,
    who          TEXT NOT NULL,
    what         TEXT NOT NULL,
    whom         TEXT NOT NULL,
    old_value    TEXT NOT NULL,
    new_value    TEXT NOT NULL
);
CREATE INDEX audit_workspace ON audit (workspace_id, id);

-- What waits to be delivered. A row goes once it is delivered or given up.
CREATE TABLE outbox (
    id         BIGINT PRIMARY KEY,
    kind       TEXT NOT NULL,
    payload    TEXT NOT NULL,
    attempts   BIGINT NOT NULL,
    created_at BIGINT NOT NULL,
    due_at     BIGINT NOT NULL
);
CREATE INDEX outbox_due ON outbox (kind, due_at);

-- No replica starts a periodic job before its lease has run out.
CREATE TABLE leases (
    job        TEXT PRIMARY KEY,
    expires_at BIGINT NOT NULL
);

-- One row. The store's marker repeats it, so that a catalog can tell whether the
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
