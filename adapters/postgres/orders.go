package postgres

import (
	"context"

	"github.com/jackc/pgx/v5"

	"paymux/core/fault"
	"paymux/core/order"
)

// Orders implements ports.Orders.
type Orders struct{ *DB }

// Get reads an order in one snapshot: with one statement, unless it has refunds.
func (s Orders) Get(ctx context.Context, key order.Key) (*order.Order, error) {
	b, o, refunded := newBatch(tenantScope(key.Tenant)), &order.Order{Key: key}, false
	eachRow(b.add(glanceSQL, keyArgs(key)...), func(rows pgx.Rows) error {
		into := append([]any{&refunded}, targets(orderColumns(o))...)
		if rows.RawValues()[len(into)] == nil {
			return rows.Scan(append(into, make([]any, len(paymentSQL.columns))...)...)
		}
		p := &order.Payment{}
		o.Payments = append(o.Payments, p)
		return rows.Scan(append(into, targets(paymentColumns(p))...)...)
	})
	if err := s.send(ctx, b); err != nil {
		return nil, err
	}
	if refunded {
		return s.getWhole(ctx, key)
	}
	return o, complete(o)
}

func (s Orders) getWhole(ctx context.Context, key order.Key) (*order.Order, error) {
	b := &batch{}
	b.add("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY")
	b.enter(tenantScope(key.Tenant))
	o := queueLoad(b, key, "")
	b.add("COMMIT")
	if err := s.send(ctx, b); err != nil {
		return nil, err
	}
	return o, complete(o)
}

// queueLoad returns an order that is filled in when the batch is sent.
func queueLoad(b *batch, key order.Key, lock string) *order.Order {
	o := &order.Order{Key: key}
	eachRow(b.add(orderSQL.read+lock, keyArgs(key)...), func(rows pgx.Rows) error {
		return rows.Scan(targets(orderColumns(o))...)
	})
	eachRow(b.add(paymentSQL.read, keyArgs(key)...), func(rows pgx.Rows) error {
		p := &order.Payment{}
		o.Payments = append(o.Payments, p)
		return rows.Scan(targets(paymentColumns(p))...)
	})
	eachRow(b.add(refundSQL.read, keyArgs(key)...), func(rows pgx.Rows) error {
		r := &order.Refund{}
		o.Refunds = append(o.Refunds, r)
		return rows.Scan(targets(refundColumns(r))...)
	})
	return o
}

// complete fills in the currencies, which are stored once.
func complete(o *order.Order) error {
	if o.Status == "" {
		return fault.New(fault.OrderNotFound, "there is no order %s", o.ID)
	}
	o.ListPrice.Currency = o.Amount.Currency
	for _, p := range o.Payments {
		p.Amount.Currency, p.Received.Currency = o.Amount.Currency, p.Charge.Currency
	}
	for _, r := range o.Refunds {
		r.Amount.Currency, r.Charge.Currency = o.Amount.Currency, o.Payment(r.PaymentID).Charge.Currency
	}
	return nil
}

// Add commits a new order in one round trip.
func (s Orders) Add(ctx context.Context, o *order.Order) error {
	b := newBatch(tenantScope(o.Tenant))
	queueSave(ctx, b, snapshot{}, o)
	return s.send(ctx, b)
}

// Change takes two round trips: one to lock and read, one to write and commit.
func (s Orders) Change(ctx context.Context, key order.Key, step func(*order.Order) error) (*order.Order, error) {
	ctx, cancel := context.WithTimeout(ctx, s.stepTimeout)
	defer cancel()
	conn, err := s.pool.Acquire(ctx)
	if err != nil {
		return nil, translate(err)
	}
	defer func() {
		if conn.Conn().PgConn().TxStatus() != 'I' {
			_, _ = conn.Exec(ctx, "ROLLBACK") // If this fails, Release closes the connection.
		}
		conn.Release()
	}()

	read := &batch{}
	// Under this level, the reads after the lock see what its last holder wrote.
	read.add("BEGIN ISOLATION LEVEL READ COMMITTED")
	read.enter(tenantScope(key.Tenant))
	o := queueLoad(read, key, " FOR NO KEY UPDATE")
	if err := read.sendOn(ctx, conn, stepPatience(s.stepTimeout)); err != nil {
		return nil, translate(err)
	}
	if err := complete(o); err != nil {
		return nil, err
	}
	before := snapshotOf(o)
	if err := step(o); err != nil {
		return nil, err
	}
	write := &batch{}
	queueSave(ctx, write, before, o)
	write.add("COMMIT")
	if err := conn.SendBatch(ctx, &write.Batch).Close(); err != nil {
		return nil, translate(err)
	}
	return o, nil
}

// snapshot is an order's rows. Comparing two shows what a step changed.
type snapshot struct{ order, payments, refunds []row }

func snapshotOf(o *order.Order) snapshot {
	s := snapshot{order: []row{rowOf(o.Key, orderColumns(o))}}
	for _, p := range o.Payments {
		s.payments = append(s.payments, rowOf(o.Key, paymentColumns(p)))
	}
	for _, r := range o.Refunds {
		s.refunds = append(s.refunds, rowOf(o.Key, refundColumns(r)))
	}
	return s
}

func queueSave(ctx context.Context, b *batch, before snapshot, o *order.Order) {
	after := snapshotOf(o)
	queueRows(b, orderSQL, before.order, after.order)
	queueRows(b, paymentSQL, before.payments, after.payments)
	queueRows(b, refundSQL, before.refunds, after.refunds)
	queueEffects(ctx, b, o.Key, o.Effects)
}

// queueRows relies on rules only ever appending payments and refunds.
func queueRows(b *batch, sql *statements, before, after []row) {
	for i, values := range after {
		switch {
		case i >= len(before) && sql.child:
			b.add(sql.insert, append(values, i)...)
		case i >= len(before):
			b.add(sql.insert, values...)
		default:
			if update, args := sql.update(before[i], values); update != "" {
				b.add(update, args...)
			}
		}
	}
}
