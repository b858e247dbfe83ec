package service

import (
	"context"
	"time"

	"paymux/core/access"
	"paymux/core/ident"
	"paymux/ports"
)

// Reporter is the use cases that read across all of a tenant's apps.
type Reporter struct {
	Reports ports.Reports
	Clock   ports.Clock
}

// Search returns a page of a tenant's orders, newest first.
func (r Reporter) Search(ctx context.Context, a access.Admin, tenant ident.Tenant, f ports.OrderFilter) ([]ports.OrderSummary, error) {
	if err := a.MayRead(tenant); err != nil {
		return nil, err
	}
	return r.Reports.Search(ctx, tenant, f)
}

// Totals returns the starts of the last days in a zone, today included, and what each day took and returned.
func (r Reporter) Totals(ctx context.Context, a access.Admin, tenant ident.Tenant, zone *time.Location, days int) ([]time.Time, []ports.DayTotal, error) {
	if err := a.MayRead(tenant); err != nil {
		return nil, nil, err
	}
	year, month, today := r.Clock.Now().In(zone).Date()
	midnights := make([]time.Time, max(days, 1))
	for i := range midnights {
		midnights[i] = time.Date(year, month, today+i+1-len(midnights), 0, 0, 0, 0, zone)
	}
	totals, err := r.Reports.Totals(ctx, tenant, midnights)
	return midnights, totals, err
}
