package postgres

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"

	"paymux/core/order"
	"paymux/ports"
)

// Jobs implements ports.JobStore.
type Jobs struct{ *DB }

const jobKey = "tenant_id = $1 AND subject = $2 AND kind = $3"

// queueTask leaves a running job its lease, so that it is not run twice at once.
func queueTask(ctx context.Context, b *batch, key order.Key, t order.Task) {
	if t.Due.IsZero() {
		b.add("DELETE FROM jobs WHERE "+jobKey, string(key.Tenant), t.Subject, string(t.Kind))
		return
	}
	b.add(`INSERT INTO jobs (tenant_id, app_id, order_id, subject, kind, lane, due_at, created_at, trace)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $7, $8)
		ON CONFLICT (tenant_id, subject, kind) DO UPDATE SET due_at = excluded.due_at, set_anew = true`,
		keyArgs(key, t.Subject, string(t.Kind), t.Lane, t.Due, traceParent(ctx))...)
}

// relayLock makes relays take turns, so that together they keep to the limit of each lane.
const relayLock = 7_291_002

const claimSQL = `
WITH busy AS MATERIALIZED (
	SELECT tenant_id, lane, count(*) AS jobs FROM jobs WHERE leased_until > $1 GROUP BY 1, 2
), due AS MATERIALIZED (
	SELECT ctid AS at, tenant_id, lane, due_at FROM jobs
	WHERE due_at <= $1 AND (leased_until IS NULL OR leased_until <= $1)
	  AND (tenant_id, lane) NOT IN (SELECT tenant_id, lane FROM busy WHERE jobs >= $4)
	ORDER BY due_at LIMIT $3 FOR UPDATE SKIP LOCKED
), placed AS MATERIALIZED (
	SELECT at, coalesce(jobs, 0) + row_number() OVER (PARTITION BY tenant_id, lane ORDER BY due_at) AS place
	FROM due LEFT JOIN busy USING (tenant_id, lane)
)
UPDATE jobs j SET leased_until = $2, claim = nextval('job_claims'), attempts = attempts + 1, set_anew = false
WHERE ctid = ANY (ARRAY(SELECT at FROM placed WHERE place <= $4))
RETURNING j.tenant_id, j.app_id, j.order_id, j.kind, j.subject, j.attempts, j.claim, j.created_at, j.trace`

// Claim leases due jobs, oldest first, passing over the lanes that are full.
// Planning it takes longer than running it, and only a plain index scan clears finished jobs out of its way.
func (s Jobs) Claim(ctx context.Context, c ports.Claiming) (claimed []ports.Job, err error) {
	b := newBatch(allTenants)
	b.add("SELECT pg_advisory_xact_lock($1), set_config('plan_cache_mode', 'force_generic_plan', true), set_config('enable_bitmapscan', 'off', true)", relayLock)
	eachRow(b.add(claimSQL, c.Now, c.Now.Add(c.Lease), c.Limit, c.PerLane), func(rows pgx.Rows) error {
		j := ports.Job{ClaimedAt: c.Now}
		err := rows.Scan(&j.Order.Tenant, &j.Order.App, &j.Order.ID, &j.Kind, &j.Subject, &j.Attempt, &j.Claim, (*moment)(&j.CreatedAt), &j.Trace)
		claimed = append(claimed, j)
		return err
	})
	if err := s.send(ctx, b); err != nil {
		return nil, err
	}
	return claimed, nil
}

func claimArgs(j ports.Job, more ...any) []any {
	return append([]any{string(j.Order.Tenant), j.Subject, string(j.Kind), j.Claim}, more...)
}

// Renew extends a lease.
func (s Jobs) Renew(ctx context.Context, j ports.Job, until time.Time) (held bool, err error) {
	b := newBatch(tenantScope(j.Order.Tenant))
	eachRow(b.add("UPDATE jobs SET leased_until = $5 WHERE "+jobKey+" AND claim = $4 RETURNING true", claimArgs(j, until)...),
		func(rows pgx.Rows) error { return rows.Scan(&held) })
	err = s.send(ctx, b)
	return held && err == nil, err
}

// Finish removes a job, or gives back its lease.
func (s Jobs) Finish(ctx context.Context, j ports.Job, again time.Time) error {
	b := newBatch(tenantScope(j.Order.Tenant))
	if again.IsZero() {
		b.add("DELETE FROM jobs WHERE "+jobKey+" AND claim = $4 AND NOT set_anew", claimArgs(j)...)
	}
	b.add("UPDATE jobs SET claim = 0, leased_until = NULL, due_at = CASE WHEN set_anew THEN due_at ELSE $5 END WHERE "+jobKey+" AND claim = $4",
		claimArgs(j, again)...)
	return s.send(ctx, b)
}
