package postgres

import (
	"context"

	"paymux/core/access"
	"paymux/core/ident"
	"paymux/core/ledger"
	"paymux/core/order"
	"paymux/ports"
)

func queueEffects(ctx context.Context, b *batch, key order.Key, e order.Effects) {
	tenant := string(key.Tenant)
	for _, entry := range e.Entries {
		queueEntry(b, tenant, entry)
	}
	for _, event := range e.Events {
		b.add(`INSERT INTO events (tenant_id, app_id, order_id, id, type, payment_id, refund_id, body, delivery, at)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)`,
			keyArgs(key, event.ID, string(event.Type), event.PaymentID, event.RefundID, event.Body, string(ports.Due), event.At)...)
	}
	for _, task := range e.Tasks {
		queueTask(ctx, b, key, task)
	}
	for _, c := range e.Cases {
		b.add(`INSERT INTO cases (tenant_id, app_id, order_id, id, key, kind, payment_id, refund_id, reference, amount_minor, currency, detail, opened_at)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13) ON CONFLICT (tenant_id, key) DO NOTHING`,
			keyArgs(key, c.ID, c.Key(), string(c.Kind), c.PaymentID, c.RefundID, c.Reference, c.Amount.Minor, string(c.Amount.Currency), c.Detail, c.OpenedAt)...)
	}
	for _, r := range e.Resolutions {
		b.add("SELECT resolve_case($1, $2, $3, $4, $5, $6)", tenant, r.Key, string(r.Action), r.Note, r.By, r.At)
	}
	for _, n := range e.Notes {
		queueNote(b, key, n, "VALUES ($1, $2, $3, $4, $5, $6, $7)")
	}
	for _, a := range e.Audit {
		b.add("INSERT INTO audit_log (tenant_id, admin_id, email, action, subject, detail, at) VALUES ($1, $2, $3, $4, $5, $6, $7)",
			tenant, a.AdminID, a.Email, a.Action, a.Subject, a.Detail, a.At)
	}
	if e.SolePurchase {
		b.add("SELECT enforce_sole_purchase($1, $2, $3)", keyArgs(key)...)
	}
	if e.TakesCoupon {
		b.add("SELECT enforce_coupon($1, $2, $3)", keyArgs(key)...)
	}
	if e.Cap != nil {
		b.add("SELECT enforce_daily_cap($1, $2, $3)", e.Cap.PaymentID, e.Cap.Since, e.Cap.LimitMinor)
	}
}

// maxDetail is how much of one message the timeline keeps.
const maxDetail = 64 << 10

func queueNote(b *batch, key order.Key, n order.Note, source string) {
	b.add("INSERT INTO timeline (tenant_id, app_id, order_id, kind, summary, detail, at) "+source,
		keyArgs(key, string(n.Kind), n.Summary, n.Detail[:min(len(n.Detail), maxDetail)], n.At)...)
}

// queueEntry writes an entry in one statement, which is the unit that the database checks for balance.
func queueEntry(b *batch, tenant string, e ledger.Entry) {
	accounts, amounts := make([]string, len(e.Lines)), make([]int64, len(e.Lines))
	for i, line := range e.Lines {
		accounts[i], amounts[i] = string(line.Account), line.Minor
	}
	b.add(`INSERT INTO ledger (tenant_id, entry_id, payment_id, refund_id, currency, at, account, amount_minor, purse, app_id, user_id, memo)
		SELECT $1, $2, $3, $4, $5, $6, l.account, l.amount, coalesce(p.kind, ''), coalesce(p.app, ''), coalesce(p.owner, ''), coalesce(p.memo, '')
		FROM unnest($7::text[], $8::bigint[]) AS l (account, amount)
		LEFT JOIN (VALUES ($9, $10, $11, $12, $13)) AS p (account, kind, app, owner, memo) USING (account)`,
		tenant, e.ID, e.PaymentID, e.RefundID, string(e.Currency), e.At, accounts, amounts,
		string(e.Purse.Account()), string(e.Purse.Kind), e.Purse.App, e.Purse.UserID, e.Memo)
}

// Annotate adds to a timeline. It drops the notes of a request whose order was never made.
func (s Orders) Annotate(ctx context.Context, key order.Key, notes []order.Note) error {
	b := newBatch(tenantScope(key.Tenant))
	for _, n := range notes {
		queueNote(b, key, n, "SELECT tenant_id, app_id, order_id, $4, $5, $6, $7 FROM orders WHERE "+orderKey)
	}
	return s.send(ctx, b)
}

// OpenCase opens a case that belongs to no order.
func (s Orders) OpenCase(ctx context.Context, tenant ident.Tenant, c order.Case) error {
	return s.commit(ctx, order.Key{Tenant: tenant}, order.Effects{Cases: []order.Case{c}})
}

// ResolveCase ends a case that belongs to no order.
func (s Orders) ResolveCase(ctx context.Context, tenant ident.Tenant, r order.Resolution, by access.Audit) error {
	return s.commit(ctx, order.Key{Tenant: tenant}, order.Effects{Resolutions: []order.Resolution{r}, Audit: []access.Audit{by}})
}

func (db *DB) commit(ctx context.Context, key order.Key, e order.Effects) error {
	b := newBatch(tenantScope(key.Tenant))
	queueEffects(ctx, b, key, e)
	return db.send(ctx, b)
}
