ALTER TABLE payments ADD COLUMN client_ip text NOT NULL DEFAULT ''; -- Only in a scene whose payments work from one address.

ALTER TABLE account_health
    ADD COLUMN lacks    text NOT NULL DEFAULT '', -- The scenes that were refused as not contracted, with commas between.
    ADD COLUMN lacks_at timestamptz;

ALTER TABLE bills ADD COLUMN unchecked boolean NOT NULL DEFAULT false; -- It was uploaded with no summary.
