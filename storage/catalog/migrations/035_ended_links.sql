-- +goose Up

-- TRUE for a link that confirms mailed_to as the account's new address. It sets no password.
ALTER TABLE password_links ADD COLUMN changes_address BOOLEAN NOT NULL DEFAULT FALSE;

-- TRUE once its maker has stopped being an owner. The row stays, to tell the owners that a new link is needed.
ALTER TABLE portal_links ADD COLUMN stopped BOOLEAN NOT NULL DEFAULT FALSE;

CREATE INDEX portal_links_creator ON portal_links (creator_id);
CREATE INDEX invitations_sender ON invitations (sender_id);

-- The rest ends what was made by someone who may not make it now or, by the audit log, at some time since.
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
