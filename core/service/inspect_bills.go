package service

import (
	"context"

	"paymux/core/access"
	"paymux/core/bill"
	"paymux/core/ident"
	"paymux/ports"
)

// ListBills returns the days of one account or, given none, of all of a tenant's. The latest come first.
func (r *Reconciler) ListBills(ctx context.Context, a access.Admin, tenant ident.Tenant, accountID string, page ports.Page) ([]bill.Bill, error) {
	if err := a.MayRead(tenant); err != nil {
		return nil, err
	}
	if accountID != "" {
		if _, err := r.Payments.Directory.Account(ctx, tenant, accountID); err != nil {
			return nil, err
		}
	}
	return r.Bills.List(ctx, tenant, accountID, page)
}

// ReadBill returns one day.
func (r *Reconciler) ReadBill(ctx context.Context, a access.Admin, key bill.Key) (bill.Bill, error) {
	if err := a.MayRead(key.Tenant); err != nil {
		return bill.Bill{}, err
	}
	if _, err := r.account(ctx, key); err != nil {
		return bill.Bill{}, err
	}
	return r.Bills.Get(ctx, key)
}

// ListDifferences returns a day's differences in the order of its bill, followed by what the bill lacks.
func (r *Reconciler) ListDifferences(ctx context.Context, a access.Admin, key bill.Key, page ports.Page) ([]bill.Difference, error) {
	if _, err := r.ReadBill(ctx, a, key); err != nil {
		return nil, err
	}
	return r.Bills.Differences(ctx, key, page)
}

// BillTrouble is the days of one account that need a person, oldest first.
type BillTrouble struct {
	Tenant    ident.Tenant
	AccountID string
	Differing []bill.Day // Until their cases are resolved.
	Overdue   []bill.Day
}

// Troubles returns the accounts of every tenant that have such days. It is for alerts, and takes no admin.
func (r *Reconciler) Troubles(ctx context.Context) (troubles []BillTrouble, err error) {
	now := r.now()
	days, err := r.Bills.Troubled(ctx, now)
	for _, b := range days {
		if len(troubles) == 0 || troubles[len(troubles)-1].AccountID != b.AccountID {
			troubles = append(troubles, BillTrouble{Tenant: b.Tenant, AccountID: b.AccountID})
		}
		t := &troubles[len(troubles)-1]
		if b.OpenCases > 0 {
			t.Differing = append(t.Differing, b.Day)
		}
		if b.Status(now) == bill.Overdue {
			t.Overdue = append(t.Overdue, b.Day)
		}
	}
	return troubles, err
}
