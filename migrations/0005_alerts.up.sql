-- An account has a row once it has been down.
CREATE TABLE account_health (
    tenant_id  ident NOT NULL,
    account_id ident NOT NULL,
    down       boolean NOT NULL,
    since      timestamptz NOT NULL,
    reason     text NOT NULL,
    refused    boolean NOT NULL,
    relapses   integer NOT NULL,
    PRIMARY KEY (tenant_id, account_id),
    FOREIGN KEY (tenant_id, account_id) REFERENCES accounts (tenant_id, id)
);
CALL isolate('account_health');

-- What all nodes counted, in slots of five minutes. Each node adds to it every few seconds, never within a request.
CREATE TABLE tallies (
    tenant_id ident NOT NULL,
    slot      timestamptz NOT NULL,
    subject   ident NOT NULL, -- An account or an app.
    measure   text NOT NULL,
    channel   text NOT NULL,
    total     bigint NOT NULL,
    bad       bigint NOT NULL,
    PRIMARY KEY (tenant_id, slot, subject, measure)
);
CALL isolate('tallies');

-- In the three tables of alerts, the operator's tenant is 'platform'.
CREATE TABLE alert_destinations (
    tenant_id ident NOT NULL,
    id        ident NOT NULL CHECK (id = 'default'), -- Key rotation finds every sealed row by tenant_id and id.
    sealed    bytea NOT NULL,                        -- The webhook's secret, and its URL, which often holds a token.
    emails    text[] NOT NULL,
    PRIMARY KEY (tenant_id, id)
);
CALL isolate('alert_destinations');

CREATE TABLE alerts (
    tenant_id   ident NOT NULL,
    id          ident NOT NULL,
    kind        text NOT NULL,
    subject     text NOT NULL,
    summary     text NOT NULL,
    seen_at     timestamptz NOT NULL,
    started_at  timestamptz,
    quiet_since timestamptz,
    ended_at    timestamptz,
    PRIMARY KEY (tenant_id, id)
);
CALL isolate('alerts');
CREATE UNIQUE INDEX one_live_alert ON alerts (tenant_id, kind, subject) WHERE ended_at IS NULL;

CREATE TABLE alert_messages (
    tenant_id ident NOT NULL,
    alert_id  ident NOT NULL,
    phase     text NOT NULL,
    address   text NOT NULL, -- A mail address, or 'webhook'.
    delivery  text NOT NULL,
    due_at    timestamptz NOT NULL,
    attempts  integer NOT NULL,
    error     text NOT NULL,
    PRIMARY KEY (tenant_id, alert_id, phase, address),
    FOREIGN KEY (tenant_id, alert_id) REFERENCES alerts ON DELETE CASCADE
);
CALL isolate('alert_messages');
CREATE INDEX alert_messages_due ON alert_messages (due_at) WHERE delivery = 'due';

-- The test of kind keeps a lookup by key, which also asks for an open case, off this index.
CREATE INDEX cases_open ON cases (tenant_id) WHERE resolved_at IS NULL AND kind <> '';
