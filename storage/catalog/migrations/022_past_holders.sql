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
