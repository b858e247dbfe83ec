package postgres

import (
	"context"

	"github.com/jackc/pgx/v5"

	"paymux/core/access"
	"paymux/core/fault"
	"paymux/core/ident"
	"paymux/core/order"
	"paymux/ports"
)

// Events implements ports.Events.
type Events struct{ *DB }

// Event reads an event with its order's notifyUrl.
func (s Events) Event(ctx context.Context, tenant ident.Tenant, id string) (e ports.StoredEvent, err error) {
	b := newBatch(tenantScope(tenant))
	eachRow(b.add(`SELECT tenant_id, app_id, order_id, id, type, body, delivery, replayed, at,
			(SELECT notify_url FROM orders o WHERE (o.tenant_id, o.app_id, o.order_id) = (e.tenant_id, e.app_id, e.order_id))
		FROM events e WHERE tenant_id = $1 AND id = $2`, string(tenant), id),
		func(rows pgx.Rows) error {
			return rows.Scan(&e.Order.Tenant, &e.Order.App, &e.Order.ID, &e.ID, &e.Type, &e.Body,
				&e.Delivery, &e.Replayed, (*moment)(&e.At), &e.NotifyURL)
		})
	if err = s.send(ctx, b); err == nil && e.ID == "" {
		err = fault.New(fault.NotFound, "there is no event %s", id)
	}
	return e, err
}

// Record saves an attempt.
func (s Events) Record(ctx context.Context, e ports.StoredEvent, a ports.Attempt, state ports.Delivery) error {
	tenant := string(e.Order.Tenant)
	b := newBatch(tenantScope(e.Order.Tenant))
	b.add("INSERT INTO webhook_attempts (tenant_id, event_id, url, status, error, took_ms, at) VALUES ($1, $2, $3, $4, $5, $6, $7)",
		tenant, e.ID, a.URL, a.Status, a.Error, a.Took.Milliseconds(), a.At)
	if state != ports.Due {
		var deadAt moment
		if state == ports.Dead && a.URL != "" { // An app that gives no address expects no webhook.
			deadAt = moment(a.At)
		}
		b.add("UPDATE events SET delivery = $3, dead_at = $4 WHERE tenant_id = $1 AND id = $2 AND delivery = 'due'",
			tenant, e.ID, string(state), &deadAt)
	}
	return s.send(ctx, b)
}

// Skip ends an event's delivery without an attempt.
func (s Events) Skip(ctx context.Context, e ports.StoredEvent) (skipped bool, err error) {
	b := newBatch(tenantScope(e.Order.Tenant))
	eachRow(b.add(`UPDATE events SET delivery = 'skipped'
		WHERE tenant_id = $1 AND id = $2 AND delivery = 'due' AND NOT replayed RETURNING true`, string(e.Order.Tenant), e.ID),
		func(rows pgx.Rows) error { return rows.Scan(&skipped) })
	err = s.send(ctx, b)
	return skipped && err == nil, err
}

// Replay starts an event's schedule of attempts over.
func (s Events) Replay(ctx context.Context, e ports.StoredEvent, by access.Audit) error {
	b := newBatch(tenantScope(e.Order.Tenant))
	b.add("UPDATE events SET delivery = 'due', replayed = true WHERE tenant_id = $1 AND id = $2", string(e.Order.Tenant), e.ID)
	queueEffects(ctx, b, e.Order, order.Effects{
		Tasks: []order.Task{
			{Kind: order.DeliverEvent, Subject: e.ID},
			{Kind: order.DeliverEvent, Subject: e.ID, Lane: order.WebhookLane, Due: by.At},
		},
		Audit: []access.Audit{by},
	})
	return s.send(ctx, b)
}
