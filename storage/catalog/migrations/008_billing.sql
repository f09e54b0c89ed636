-- +goose Up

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

-- NULL is the default plan.
ALTER TABLE workspaces ADD COLUMN plan_id BIGINT REFERENCES plans;

CREATE TABLE billing_details (
    workspace_id BIGINT PRIMARY KEY REFERENCES workspaces ON DELETE CASCADE,
    name         TEXT NOT NULL,
    address      TEXT NOT NULL,
    tax_id       TEXT NOT NULL,
    email        TEXT NOT NULL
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
