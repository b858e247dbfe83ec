-- One row for each day of an account: when to fetch its bill, and what the latest bill came to.
CREATE TABLE bills (
    tenant_id    ident NOT NULL,
    account_id   ident NOT NULL,
    day          date NOT NULL,
    source       text NOT NULL DEFAULT '', -- Empty until there is a bill.
    as_of        timestamptz,
    complete     boolean NOT NULL DEFAULT false,
    row_count    integer NOT NULL DEFAULT 0,
    matched      integer NOT NULL DEFAULT 0,
    elsewhere    integer NOT NULL DEFAULT 0,
    differences  integer NOT NULL DEFAULT 0,
    totals       jsonb NOT NULL DEFAULT '[]',
    fee_revision integer NOT NULL DEFAULT 0,
    due_at       timestamptz,
    overdue_at   timestamptz,
    leased_until timestamptz,
    tries        integer NOT NULL DEFAULT 0,
    problem      text NOT NULL DEFAULT '',
    PRIMARY KEY (tenant_id, account_id, day),
    FOREIGN KEY (tenant_id, account_id) REFERENCES accounts (tenant_id, id)
);
CALL isolate('bills');
CREATE INDEX bills_due ON bills (due_at) WHERE due_at IS NOT NULL;
CREATE INDEX bills_leased ON bills (leased_until) WHERE leased_until IS NOT NULL;
CREATE INDEX bills_overdue ON bills (overdue_at) WHERE NOT complete;
CREATE TRIGGER keep BEFORE DELETE OR TRUNCATE ON bills EXECUTE FUNCTION refuse_change('the ledger has their fees');

-- These two grow by a million rows in one transaction, where the planner has no statistics for them.
-- Every index is partial, so that each query can use only the one that is meant for it.
CREATE TABLE bill_rows (
    tenant_id    ident NOT NULL,
    account_id   ident NOT NULL,
    day          date NOT NULL,
    position     integer NOT NULL CHECK (position > 0),
    type         text NOT NULL,
    state        text NOT NULL,
    subject      ident NOT NULL, -- Our payment's or refund's ID, if we have it.
    verdict      text NOT NULL,
    amount_minor bigint NOT NULL,
    currency     text NOT NULL,
    fee_minor    bigint NOT NULL,
    fee_currency text NOT NULL
);
CALL isolate('bill_rows');
CREATE INDEX bill_rows_by_day ON bill_rows (tenant_id, account_id, day) WHERE position > 0;
CREATE UNIQUE INDEX listed_once ON bill_rows (tenant_id, account_id, subject) WHERE verdict NOT IN ('duplicate', 'booked');

CREATE TABLE bill_differences (
    tenant_id      ident NOT NULL,
    account_id     ident NOT NULL,
    day            date NOT NULL,
    cursor         ident NOT NULL CHECK (cursor <> ''),
    kind           text NOT NULL,
    line           integer NOT NULL,
    subject        ident NOT NULL,
    app_id         ident NOT NULL,
    order_id       ident NOT NULL,
    payment_id     ident NOT NULL,
    refund_id      ident NOT NULL,
    transaction_id text NOT NULL,
    their_minor    bigint NOT NULL,
    their_currency text NOT NULL,
    our_minor      bigint NOT NULL,
    our_currency   text NOT NULL,
    detail         text NOT NULL,
    case_key       ident NOT NULL
);
CALL isolate('bill_differences');
CREATE UNIQUE INDEX bill_differences_by_day ON bill_differences (tenant_id, account_id, day, cursor) WHERE cursor <> '';
CREATE UNIQUE INDEX missing_once ON bill_differences (tenant_id, account_id, subject) WHERE kind = 'missing_at_provider';
CREATE INDEX bill_differences_by_case ON bill_differences (tenant_id, case_key) WHERE case_key <> '';

-- The reference of such a case begins with its account and its day.
CREATE INDEX open_bill_cases ON cases (tenant_id) WHERE kind = 'bill_difference' AND resolved_at IS NULL;
CREATE INDEX payments_by_day ON payments (tenant_id, account_id, paid_at) WHERE paid_at IS NOT NULL;
CREATE INDEX refunds_by_day ON refunds (tenant_id, finished_at) WHERE finished_at IS NOT NULL;
