package postgres

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/uptrace/bun"

	"paymux/core/ident"
	"paymux/core/order"
	"paymux/ports"
)

// Orders lists a numbered page of an app's orders.
func (s Records) Orders(ctx context.Context, l ports.Listing) ([]ports.Listed, int, error) {
	return s.listing(ctx, l, func(q *bun.SelectQuery) *bun.SelectQuery {
		if l.Statuses != nil {
			q = q.Where("status IN (?)", bun.List(l.Statuses))
		}
		if l.Paying != nil {
			q = q.Where(`? = EXISTS (SELECT FROM payments p
				WHERE (p.tenant_id, p.app_id, p.order_id) = (o.tenant_id, o.app_id, o.order_id) AND p.status = 'pending')`, *l.Paying)
		}
		return q.TableExpr("orders AS o").Column("order_id").Where("checkout_token <> ''").Order("created_at DESC", "order_id")
	})
}

// Payments lists a numbered page of an app's payments.
func (s Records) Payments(ctx context.Context, l ports.Listing) ([]ports.Listed, int, error) {
	return s.listing(ctx, l, func(q *bun.SelectQuery) *bun.SelectQuery {
		return q.Table("payments").ColumnExpr("order_id, id AS payment_id").Order("id DESC")
	})
}

func (s Records) listing(ctx context.Context, l ports.Listing, from func(*bun.SelectQuery) *bun.SelectQuery) (found []ports.Listed, total int, err error) {
	err = s.inTx(ctx, tenantScope(l.Tenant), func(ctx context.Context, tx bun.Tx) error {
		q := tx.NewSelect().Apply(from, ofApp(l.Tenant, l.App))
		count, err := q.Count(ctx)
		if total = int(count); err != nil {
			return err
		}
		return q.Offset(int64(l.Offset)).Limit(int64(l.Limit)).Scan(ctx, &found)
	})
	return found, total, err
}

// PaidSince goes by the time of the event, because an order's own paid time is the provider's.
func (s Records) PaidSince(ctx context.Context, tenant ident.Tenant, app string, userIDs []string, since time.Time) (paid []ports.Paid, err error) {
	err = s.inTx(ctx, tenantScope(tenant), func(ctx context.Context, tx bun.Tx) error {
		return tx.NewRaw(`SELECT order_id, user_id, e.at FROM orders o JOIN events e USING (tenant_id, app_id, order_id)
			WHERE tenant_id = ? AND app_id = ? AND user_id IN (?) AND user_id <> '' AND e.order_id <> '' AND e.type = 'order.paid' AND e.at >= ?
			ORDER BY e.at`, tenant, app, bun.List(userIDs), since).Scan(ctx, &paid)
	})
	return paid, err
}

type purchaseRow struct {
	bun.BaseModel                                       `bun:"table:orders,alias:o"`
	OrderID, SessionID, ProductID, DirectionID, Unlocks string
	Entitled                                            bool
	PaidAt, ConsumedAt                                  time.Time
}

func (r purchaseRow) entitlement() ports.Entitlement {
	return ports.Entitlement{
		Purchase: order.Purchase{SessionID: r.SessionID, ProductID: r.ProductID, DirectionID: r.DirectionID, Unlocks: r.Unlocks},
		OrderID:  r.OrderID, Active: r.Entitled, GrantedAt: r.PaidAt, ConsumedAt: r.ConsumedAt,
	}
}

// Entitlements reads them from the orders themselves, so that a grant cannot part from its payment.
func (s Records) Entitlements(ctx context.Context, tenant ident.Tenant, app, userID string, filter order.Purchase) ([]ports.Entitlement, error) {
	return list(ctx, s.DB, tenantScope(tenant), purchaseRow.entitlement, func(q *bun.SelectQuery) *bun.SelectQuery {
		for column, value := range map[string]string{"session_id": filter.SessionID, "product_id": filter.ProductID, "direction_id": filter.DirectionID} {
			q = matching(q, column, value)
		}
		return q.Apply(ofApp(tenant, app)).Where("user_id = ? AND product_id <> '' AND paid_at IS NOT NULL", userID).Order("created_at")
	})
}

// Unused puts paid orders before open ones.
func (s Records) Unused(ctx context.Context, tenant ident.Tenant, app, userID string, thing order.Purchase) (ids []string, err error) {
	b := newBatch(tenantScope(tenant))
	b.add("SELECT unused_orders($1, $2, $3, $4, $5, $6)", string(tenant), app, userID, thing.SessionID, thing.ProductID, thing.DirectionID).
		Query(func(rows pgx.Rows) (err error) {
			ids, err = pgx.CollectRows(rows, pgx.RowTo[string])
			return err
		})
	err = s.send(ctx, b)
	return ids, err
}
