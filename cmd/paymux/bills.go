package main

import (
	"context"

	"paymux/adapters/billfile"
	"paymux/adapters/httpserver/billapi"
	"paymux/adapters/httpserver/guard"
	"paymux/adapters/postgres"
	"paymux/core/service"
	"paymux/jobs"
)

// reconciler holds no state, so each of its users may make its own.
func (n *node) reconciler() *service.Reconciler {
	store := postgres.Bills{DB: n.db}
	return &service.Reconciler{Payments: n.service, Bills: store, Schedule: store, Files: billfile.Files{}}
}

func (n *node) mountBills(guards guard.Guards) {
	billapi.API{Guards: guards, Reconciler: n.reconciler()}.Mount(n.router)
}

func (n *node) reconcileDaily(ctx context.Context) {
	jobs.BillFetcher{Reconciler: n.reconciler(), Clock: n.service.Clock}.Run(ctx)
}
