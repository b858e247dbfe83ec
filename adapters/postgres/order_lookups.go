package postgres

import (
	"context"

	"github.com/jackc/pgx/v5"

	"paymux/core/fault"
	"paymux/core/ident"
	"paymux/core/order"
	"paymux/ports"
)

var lookups = map[ident.Kind]struct{ noun, sql string }{
	ident.OfPayment:  {"payment", "SELECT tenant_id, app_id, order_id FROM payments WHERE id = $1"},
	ident.OfRefund:   {"refund", "SELECT tenant_id, app_id, order_id FROM refunds WHERE id = $1"},
	ident.OfCheckout: {"checkout", "SELECT tenant_id, app_id, order_id FROM orders WHERE checkout_token = $1"},
}

// Find looks within one tenant.
func (s Orders) Find(ctx context.Context, tenant ident.Tenant, kind ident.Kind, id string) (order.Key, error) {
	return s.lookUp(ctx, tenantScope(tenant), kind, " AND tenant_id = $2", id, string(tenant))
}

// Locate looks across tenants, and learns nothing but the key.
func (s Orders) Locate(ctx context.Context, kind ident.Kind, id string) (order.Key, error) {
	return s.lookUp(ctx, allTenants, kind, "", id)
}

func (s Orders) lookUp(ctx context.Context, within scope, kind ident.Kind, filter string, args ...any) (key order.Key, err error) {
	b := newBatch(within)
	eachRow(b.add(lookups[kind].sql+filter, args...), func(rows pgx.Rows) error { return rows.Scan(&key.Tenant, &key.App, &key.ID) })
	if err = s.send(ctx, b); err == nil && key.ID == "" {
		err = fault.New(fault.OrderNotFound, "there is no such %s", lookups[kind].noun)
	}
	return key, err
}

// OfOthers looks across tenants, which may share an account at a provider.
func (s Orders) OfOthers(ctx context.Context, tenant ident.Tenant, channel string, paymentIDs []string) (map[string]bool, error) {
	b, others := newBatch(allTenants), map[string]bool{}
	eachRow(b.add("SELECT id FROM payments WHERE id = ANY($1::text[]) AND tenant_id <> $2 AND channel = $3", paymentIDs, string(tenant), channel),
		func(rows pgx.Rows) error {
			var id string
			err := rows.Scan(&id)
			others[id] = true
			return err
		})
	return others, s.send(ctx, b)
}

// UsedToday sums a route's payments.
func (s Orders) UsedToday(ctx context.Context, key order.Key, r ports.RouteDay) (minor int64, err error) {
	b := newBatch(tenantScope(key.Tenant))
	eachRow(b.add("SELECT used_today($1, $2, $4, $5, $6, $7, $8, $3)", keyArgs(key, r.Line, r.Channel, r.AccountID, r.Currency, r.Since)...),
		func(rows pgx.Rows) error { return rows.Scan(&minor) })
	err = s.send(ctx, b)
	return minor, err
}

// OpenCaseKinds is asked by every open checkout page, so it stays off Bun's pool.
func (s Orders) OpenCaseKinds(ctx context.Context, key order.Key) (kinds []order.CaseKind, err error) {
	b := newBatch(tenantScope(key.Tenant))
	b.add("SELECT kind FROM cases WHERE "+orderKey+" AND order_id <> '' AND resolved_at IS NULL", keyArgs(key)...).Query(func(rows pgx.Rows) (err error) {
		kinds, err = pgx.CollectRows(rows, pgx.RowTo[order.CaseKind])
		return err
	})
	err = s.send(ctx, b)
	return kinds, err
}
