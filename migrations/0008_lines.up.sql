-- Every column has a default, so that nodes of the release before keep running during an upgrade.
ALTER TABLE lines ADD COLUMN server_only boolean NOT NULL DEFAULT false;
ALTER TABLE routes ADD COLUMN icon_url text NOT NULL DEFAULT '';
ALTER TABLE accounts ADD COLUMN scenes text[] NOT NULL DEFAULT '{}'; -- Empty means all.
ALTER TABLE apps ADD COLUMN events text[] NOT NULL
    DEFAULT '{order.paid,order.closed,refund.succeeded,refund.failed,payment.returned}';
ALTER TABLE orders ADD COLUMN line_by_payer boolean NOT NULL DEFAULT false;
ALTER TABLE events ADD COLUMN replayed boolean NOT NULL DEFAULT false;
