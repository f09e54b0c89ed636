-- +goose Up

-- Running totals of a workspace's projects outside the bin.
ALTER TABLE workspaces ADD COLUMN used_projects BIGINT NOT NULL DEFAULT 0;
ALTER TABLE workspaces ADD COLUMN used_bytes BIGINT NOT NULL DEFAULT 0;
UPDATE workspaces SET
    used_projects = (SELECT count(*) FROM projects p WHERE p.workspace_id = workspaces.id AND p.deleted_at IS NULL),
    used_bytes = (SELECT COALESCE(sum(p.size), 0) FROM projects p WHERE p.workspace_id = workspaces.id AND p.deleted_at IS NULL);

-- Never less than the sum of the user's chunks.pending. Only an arriving chunk has to keep it so.
ALTER TABLE users ADD COLUMN pending_at_most BIGINT NOT NULL DEFAULT 0;
UPDATE users SET pending_at_most = (SELECT COALESCE(sum(k.pending), 0) FROM chunks k WHERE k.user_id = users.id AND k.pending > 0);

CREATE INDEX projects_bin ON projects (workspace_id, deleted_at) WHERE deleted_at IS NOT NULL;
CREATE INDEX decisions_unanswered ON decisions (project_id) WHERE fold_key IS NOT NULL AND answer = '';
