-- When an event was last given up on at an address. One that had nowhere to go has none, and raises no alert.
ALTER TABLE events ADD COLUMN dead_at timestamptz;

SET LOCAL paymux.all_tenants = 'on';
UPDATE events e SET dead_at = a.at
FROM (
    SELECT a.tenant_id, a.event_id, max(a.at) AS at FROM webhook_attempts a
    WHERE a.url <> '' AND a.error <> '' AND a.at > now() - interval '7 days' GROUP BY 1, 2
) AS a
WHERE (e.tenant_id, e.id) = (a.tenant_id, a.event_id) AND e.delivery = 'dead';

CREATE INDEX events_dead ON events (tenant_id, dead_at) INCLUDE (app_id)
    WHERE dead_at IS NOT NULL AND delivery <> 'delivered';
