package ports

import (
	"context"
	"time"

	"paymux/core/ident"
	"paymux/core/order"
	"paymux/core/routing"
)

// ProbeAccount is the job that tests an account until it works. Its subject is the account, and it has no order.
const ProbeAccount order.TaskKind = "probe_account"

// ProbeLane keeps probes from waiting behind the calls that hang.
const ProbeLane = "probe"

// Health stores which accounts are passed over. The Directory shows a change on every node within two seconds.
type Health interface {
	// Of returns a tenant's accounts that have ever been down, by ID.
	Of(ctx context.Context, tenant ident.Tenant) (map[string]routing.Health, error)
	// Save replaces an account's health, unless another node has changed it from what was read.
	// Given a time, it also commits a probe that is due then.
	Save(ctx context.Context, tenant ident.Tenant, accountID string, read, next routing.Health, probeAt time.Time) error
}
