-- +goose Up

-- A project that a name led to before it was purged or the name went to another. Copies under
-- that name may be at any of its versions up to last_version. A row outlives its project and
-- workspace. project_id is '' for whichever project a restore may have lost. With reusable,
-- the name's next project may give out the same numbers.
CREATE TABLE past_holders (
    workspace_key TEXT NOT NULL,
    name_key      TEXT NOT NULL,
    project_id    TEXT NOT NULL,
    last_version  BIGINT NOT NULL,
    reusable      BOOLEAN NOT NULL,
    PRIMARY KEY (workspace_key, name_key, last_version, project_id)
);
CREATE INDEX past_holders_project ON past_holders (project_id);

-- Of projects that were purged before this table, the audit log has the names but not the versions.
INSERT INTO past_holders (workspace_key, name_key, project_id, last_version, reusable)
SELECT DISTINCT lower(a.workspace), lower(a.project), a.project_id,
    10000 * (1 + (SELECT COALESCE(max(last), 0) FROM counters WHERE name = 'restores')), FALSE
FROM audit a
WHERE a.project_id <> '' AND NOT EXISTS (SELECT 1 FROM projects p WHERE p.id = a.project_id)
    AND NOT EXISTS (
        SELECT 1 FROM workspaces w WHERE w.name_key = lower(a.workspace) AND (
            EXISTS (SELECT 1 FROM projects p WHERE p.workspace_id = w.id AND p.name_key = lower(a.project)) OR
            EXISTS (SELECT 1 FROM former_names n WHERE n.workspace_id = w.id AND n.name_key = lower(a.project))));

-- Where another project has a renamed one's name already, their numbers overlap.
INSERT INTO past_holders (workspace_key, name_key, project_id, last_version, reusable)
SELECT DISTINCT w.name_key, holder.name_key, a.project_id,
    (SELECT COALESCE(max(version), 0) FROM versions v WHERE v.project_id = a.project_id AND v.created_at <= a.created_at), TRUE
FROM audit a JOIN projects renamed ON renamed.id = a.project_id JOIN workspaces w ON w.id = a.workspace_id
    JOIN projects holder ON holder.workspace_id = w.id AND holder.name_key = lower(a.project) AND holder.id <> a.project_id
WHERE a.what IN ('project-renamed', 'transfer-accepted');

ALTER TABLE former_names DROP COLUMN moved_by;

-- Whether any of the user's pulls came from an app and not from a script.
ALTER TABLE pulls ADD COLUMN by_app BOOLEAN NOT NULL DEFAULT TRUE;

-- A stamp is random. It tells apart two versions that got one number because the database lost the first.
ALTER TABLE projects ADD COLUMN stamp TEXT NOT NULL DEFAULT '';
ALTER TABLE versions ADD COLUMN stamp TEXT NOT NULL DEFAULT '';

-- How a version was made, if not by a sync, and the version and path that it went back to.
ALTER TABLE versions ADD COLUMN origin TEXT NOT NULL DEFAULT '';
ALTER TABLE versions ADD COLUMN origin_version BIGINT NOT NULL DEFAULT 0;
ALTER TABLE versions ADD COLUMN origin_path TEXT NOT NULL DEFAULT '';

-- A payload that may hold a working link. It is left out of dumps.
ALTER TABLE outbox ADD COLUMN secret BOOLEAN NOT NULL DEFAULT FALSE;
UPDATE outbox SET secret = TRUE WHERE kind = 'mail';

-- Access that a restore went back past, and nobody removed. If a later backup is restored after all, it keeps that.
CREATE TABLE lost_access (
    access_key TEXT PRIMARY KEY,
    level      TEXT NOT NULL
);

-- FALSE for an outsider who was given a permission and has accepted no invitation. The workspace does not see their address.
ALTER TABLE members ADD COLUMN accepted BOOLEAN NOT NULL DEFAULT TRUE;
-- Every other way into a workspace has left an entry in its audit log.
UPDATE members SET accepted = FALSE
WHERE (workspace_id, user_id) IN (
    SELECT a.workspace_id, u.id FROM audit a JOIN users u ON u.name = a.whom WHERE a.what = 'project-permission'
    EXCEPT
    SELECT a.workspace_id, u.id FROM audit a JOIN users u ON u.name = a.whom
    WHERE a.what IN ('workspace-created', 'member-role', 'role-by-operator') AND a.old_value = ''
    EXCEPT
    SELECT a.workspace_id, u.id FROM audit a JOIN users u ON u.name = a.who WHERE a.what = 'invitation-accepted');

-- The devices on which each user has last signed in. They outlast sessions.
CREATE TABLE known_devices (
    user_id     BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    device_hash TEXT NOT NULL,
    used_at     BIGINT NOT NULL,
    PRIMARY KEY (user_id, device_hash)
);

-- Who has pulled a public project without its credentials.
CREATE TABLE visitor_pulls (
    project_id TEXT NOT NULL REFERENCES projects ON DELETE CASCADE,
    visitor    TEXT NOT NULL,
    pulled_at  BIGINT NOT NULL,
    PRIMARY KEY (project_id, visitor)
);

-- Which device a push came from: the phone's own id, or else the sign-in of its latest try.
ALTER TABLE decisions ADD COLUMN device_id TEXT NOT NULL DEFAULT '';
ALTER TABLE decisions ADD COLUMN session_id TEXT NOT NULL DEFAULT '';
-- The version that set a refusal aside.
ALTER TABLE decisions ADD COLUMN set_aside_in BIGINT;
-- Some of its latest upload did not fit under the project's cap.
ALTER TABLE decisions ADD COLUMN no_room BOOLEAN NOT NULL DEFAULT FALSE;

-- A phone that loses the reply to a push keeps no base copy of the GeoPackages that it added.
-- Nothing tells whether earlier replies arrived, so they count as lost.
ALTER TABLE versions ADD COLUMN reply_lost BOOLEAN NOT NULL DEFAULT FALSE;
UPDATE versions SET reply_lost = TRUE WHERE device_id <> '';
CREATE INDEX versions_phone ON versions (project_id, device_id, version) WHERE device_id <> '';

-- The push came from a form or a restore, so no device holds it back.
ALTER TABLE decisions ADD COLUMN no_device BOOLEAN NOT NULL DEFAULT FALSE;
-- The decision on a later push that makes this refusal out of date.
ALTER TABLE decisions ADD COLUMN superseded_by TEXT NOT NULL DEFAULT '';

-- Earlier refusals record no device. They keep their uploads, and open again if the same push comes again.
UPDATE decisions SET superseded_by = COALESCE((
    SELECT later.id FROM decisions later
    WHERE later.project_id = decisions.project_id AND later.user_id = decisions.user_id
        AND later.user_agent = decisions.user_agent AND later.updated_at > decisions.updated_at
    ORDER BY later.updated_at DESC LIMIT 1), '')
WHERE fold_key IS NOT NULL;

-- A periodic job is due an interval after finished_at, so that a new interval holds at once.
-- expires_at only keeps other processes out while it runs. Rows of format 21 had the interval in it.
DELETE FROM leases;
ALTER TABLE leases ADD COLUMN finished_at BIGINT;

-- Forms that a browser has sent, so that a second send gets the first one's reply.
CREATE TABLE forms (
    id         TEXT PRIMARY KEY,
    sealed     BYTEA, -- encrypted with a key that only the sender has; NULL until there is a reply
    created_at BIGINT NOT NULL
);
CREATE INDEX forms_created ON forms (created_at);

-- TRUE for a link that confirms mailed_to as the account's new address. It sets no password.
ALTER TABLE password_links ADD COLUMN changes_address BOOLEAN NOT NULL DEFAULT FALSE;

-- TRUE once its maker has stopped being an owner. The row stays, to tell the owners that a new link is needed.
ALTER TABLE portal_links ADD COLUMN stopped BOOLEAN NOT NULL DEFAULT FALSE;

CREATE INDEX portal_links_creator ON portal_links (creator_id);
CREATE INDEX invitations_sender ON invitations (sender_id);

-- This ends what was made by someone who may not make it now or, by the audit log, at some time since.
CREATE TABLE lowerings AS
SELECT u.id AS user_id, a.created_at, a.workspace_id, a.project_id, a.what, a.old_value, a.new_value
FROM audit a JOIN users u ON u.name = a.whom
WHERE a.what IN ('member-role', 'role-by-operator', 'project-permission', 'user-changed') AND a.old_value <> '';
CREATE INDEX lowerings_user ON lowerings (user_id);

UPDATE portal_links SET stopped = TRUE
WHERE NOT EXISTS (
    SELECT 1 FROM members m JOIN users u ON u.id = m.user_id
    WHERE m.workspace_id = portal_links.workspace_id AND u.id = portal_links.creator_id AND m.role = 'owner' AND NOT u.disabled)
OR EXISTS (
    SELECT 1 FROM lowerings l WHERE l.user_id = portal_links.creator_id AND l.created_at > portal_links.created_at
    AND (l.new_value LIKE 'disabled %' OR l.workspace_id = portal_links.workspace_id AND l.project_id = '' AND l.old_value = 'owner'));

-- A password link does not say when it was made. One by an operator lasts a day (86400000 ms) unless they chose otherwise.
DELETE FROM password_links
WHERE maker_id IN (SELECT id FROM users WHERE disabled OR NOT operator)
OR EXISTS (
    SELECT 1 FROM lowerings l WHERE l.user_id = password_links.maker_id AND l.what = 'user-changed'
    AND l.new_value <> 'operator' AND l.created_at > password_links.expires_at - 86400000);

-- An invitation was last sent 14 days (1209600000 ms) before it expires.
CREATE TABLE sender_roles AS
SELECT i.id, COALESCE(m.role, '') AS role FROM invitations i
LEFT JOIN members m ON m.workspace_id = i.workspace_id AND m.user_id = i.sender_id
UNION
SELECT i.id, CASE WHEN l.what = 'user-changed' THEN '' ELSE l.new_value END
FROM invitations i JOIN lowerings l ON l.user_id = i.sender_id AND l.created_at > i.expires_at - 1209600000
WHERE l.new_value LIKE 'disabled %' OR l.workspace_id = i.workspace_id AND l.project_id = '';

DELETE FROM invitations
WHERE sender_id IN (SELECT id FROM users WHERE disabled)
OR id IN (
    SELECT i.id FROM invitations i JOIN sender_roles s ON s.id = i.id
    WHERE s.role = '' OR i.role = 'owner' AND s.role <> 'owner' OR s.role NOT IN ('admin', 'owner') AND (
        i.permission IS NULL OR EXISTS (
            SELECT 1 FROM invitation_projects ip WHERE ip.invitation_id = i.id AND (
                NOT EXISTS (SELECT 1 FROM grants g WHERE g.project_id = ip.project_id AND g.user_id = i.sender_id AND g.role = 'owner')
                OR EXISTS (
                    SELECT 1 FROM lowerings l WHERE l.user_id = i.sender_id AND l.project_id = ip.project_id
                    AND l.old_value = 'owner' AND l.created_at > i.expires_at - 1209600000)))));

DROP TABLE sender_roles;
DROP TABLE lowerings;

-- The servers that were imported from. url is where each was last reached.
CREATE TABLE import_sources (
    id  BIGINT PRIMARY KEY,
    url TEXT NOT NULL
);

-- Where a source's workspace went. workspace_id is NULL once that has been deleted here.
CREATE TABLE imported_workspaces (
    source_id    BIGINT NOT NULL REFERENCES import_sources ON DELETE CASCADE,
    name_key     TEXT NOT NULL,
    workspace_id BIGINT REFERENCES workspaces ON DELETE SET NULL,
    PRIMARY KEY (source_id, name_key)
);

-- The account of a source's user. made: an import from this source made it, and did not find it here.
CREATE TABLE imported_users (
    source_id BIGINT NOT NULL REFERENCES import_sources ON DELETE CASCADE,
    user_id   BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    their_id  BIGINT NOT NULL,
    made      BOOLEAN NOT NULL,
    PRIMARY KEY (user_id, source_id),
    UNIQUE (source_id, their_id)
);

-- The roles that an import last gave, by which the next one tells what has been changed here.
CREATE TABLE imported_members (
    workspace_id BIGINT NOT NULL REFERENCES workspaces ON DELETE CASCADE,
    user_id      BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    source_id    BIGINT REFERENCES import_sources,
    role         TEXT NOT NULL,
    PRIMARY KEY (workspace_id, user_id)
);
CREATE TABLE imported_grants (
    project_id TEXT NOT NULL REFERENCES projects ON DELETE CASCADE,
    user_id    BIGINT NOT NULL REFERENCES users ON DELETE CASCADE,
    role       TEXT NOT NULL,
    PRIMARY KEY (project_id, user_id)
);

ALTER TABLE projects ADD COLUMN source_id BIGINT REFERENCES import_sources;
-- A project takes no pushes from its import until the operator finishes the move.
ALTER TABLE projects ADD COLUMN importing BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE users ADD COLUMN imported BOOLEAN NOT NULL DEFAULT FALSE;
CREATE INDEX audit_of_project ON audit (project_id, id) WHERE project_id <> '';

-- Earlier imports kept no record, so their source_id is NULL until a catch-up. The audit log shows what they did:
-- nothing else made an account without an entry, or gave a role in nobody's name.
UPDATE users SET imported = TRUE
WHERE id > 1 AND name NOT IN (SELECT whom FROM audit WHERE what = 'user-created');

INSERT INTO imported_members (workspace_id, user_id, role)
SELECT w.id, u.id, a.new_value FROM audit a JOIN workspaces w ON w.id = a.workspace_id JOIN users u ON u.name = a.whom
WHERE a.new_value <> '' AND a.id IN (SELECT max(id) FROM audit WHERE what = 'member-role' AND who = '' GROUP BY workspace_id, whom);

INSERT INTO imported_grants (project_id, user_id, role)
SELECT p.id, u.id, a.new_value FROM audit a JOIN projects p ON p.id = a.project_id JOIN users u ON u.name = a.whom
WHERE a.new_value <> '' AND a.created_at >= p.imported_at
    AND a.id IN (SELECT max(id) FROM audit WHERE what = 'project-permission' AND who = '' GROUP BY project_id, whom);
