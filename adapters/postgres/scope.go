package postgres

import (
	"context"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/uptrace/bun"

	"paymux/core/ident"
)

// stepTimeout turns a database that hangs into a quick refusal.
const stepTimeout = 3 * time.Second

// scope is whose rows one transaction may see.
type scope struct{ setting, value string }

func tenantScope(id ident.Tenant) scope { return scope{"paymux.tenant", string(id)} }

// allTenants is for work that spans tenants: the relay, platform admins, and the lookups that find a tenant.
var allTenants = scope{"paymux.all_tenants", "on"}

// inTx runs Bun queries in one transaction under a scope.
func (db *DB) inTx(ctx context.Context, s scope, run func(context.Context, bun.Tx) error) error {
	ctx, cancel := context.WithTimeout(ctx, stepTimeout)
	defer cancel()
	// The context that Bun passes on carries the span of BEGIN, which has ended.
	return translate(db.bun.RunInTx(ctx, nil, func(_ context.Context, tx bun.Tx) error {
		if err := enter(ctx, tx, s); err != nil {
			return err
		}
		return run(ctx, tx)
	}))
}

func enter(ctx context.Context, tx bun.Tx, s scope) error {
	_, err := tx.ExecContext(ctx, "SELECT set_config(?, ?, true)", s.setting, clean(s.value))
	return err
}

// batch is statements that travel together. Without a BEGIN among them, they are one transaction.
type batch struct{ pgx.Batch }

func newBatch(s scope) *batch {
	b := &batch{}
	b.enter(s)
	return b
}

// enter also keeps plans on their indexes. A statement prepared while its table was tiny, as jobs often is,
// would otherwise go on reading all of it through a rush.
func (b *batch) enter(s scope) {
	b.add("SELECT set_config($1, $2, true), set_config('enable_seqscan', 'off', true), set_config('jit', 'off', true)", s.setting, s.value)
}

// add queues a statement. Text from providers is not always valid, and must never cost a commit.
func (b *batch) add(sql string, args ...any) *pgx.QueuedQuery {
	for i, arg := range args {
		if text, ok := arg.(string); ok {
			args[i] = clean(text)
		}
	}
	return b.Queue(sql, args...)
}

func clean(text string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(text, "\ufffd"), "\x00", "\ufffd")
}

func (db *DB) send(ctx context.Context, b *batch) error {
	ctx, cancel := context.WithTimeout(ctx, stepTimeout)
	defer cancel()
	return translate(db.pool.SendBatch(ctx, &b.Batch).Close())
}

// eachRow reads a statement's rows when its batch is sent.
func eachRow(q *pgx.QueuedQuery, read func(pgx.Rows) error) {
	q.Query(func(rows pgx.Rows) error {
		for rows.Next() {
			if err := read(rows); err != nil {
				return err
			}
		}
		return rows.Err()
	})
}
