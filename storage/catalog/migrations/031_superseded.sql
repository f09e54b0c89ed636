-- +goose Up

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
WHERE fold_key IS NOT NULL AND device_id = '' AND session_id = '';
