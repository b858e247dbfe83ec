ALTER TABLE admins
    ADD COLUMN sealed    bytea,                     -- The secret of their one-time codes, if they use them.
    ADD COLUMN code_step bigint NOT NULL DEFAULT 0; -- The last code used, which cannot be used again.

-- For finding an order by a provider's or an app's number. Each leaves out the rows that have none.
CREATE INDEX payments_by_transaction ON payments (tenant_id, transaction_id) WHERE transaction_id <> '';
CREATE INDEX payments_by_ref ON payments (tenant_id, provider_ref) WHERE provider_ref <> '';
CREATE INDEX refunds_by_provider_id ON refunds (tenant_id, provider_id) WHERE provider_id <> '';
CREATE INDEX refunds_by_no ON refunds (tenant_id, refund_no) WHERE refund_no <> '';

-- For filters that few rows pass, which would otherwise read a tenant's whole past.
CREATE INDEX orders_unpaid ON orders (tenant_id, app_id, status, created_at) WHERE status <> 'paid';
CREATE INDEX events_undelivered ON events (tenant_id, delivery, id) WHERE delivery <> 'delivered';

-- With these columns, the overview reads the index alone.
DROP INDEX payments_by_account;
CREATE INDEX payments_by_account ON payments (tenant_id, account_id, created_at)
    INCLUDE (channel, charge_currency, status, won, received_minor) WHERE channel <> '';
