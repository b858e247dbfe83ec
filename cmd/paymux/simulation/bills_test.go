package simulation

import (
	"cmp"
	"crypto/tls"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"slices"
	"time"

	"paymux/adapters/billfile"
	"paymux/adapters/gateway"
	"paymux/adapters/gateway/wire"
	"paymux/adapters/postgres"
	"paymux/adapters/postgres/postgrestest"
	"paymux/adapters/sandbox"
	"paymux/core/access"
	"paymux/core/bill"
	"paymux/core/routing"
	"paymux/core/service"
	"paymux/jobs"
	"paymux/ports"
	"paymux/tenants"
)

// The ways in which a bill is spoiled. They are faults.
const (
	billOmits    = "payment left out of its bill"
	billRepeats  = "payment billed twice"
	billMisprice = "payment billed at another amount"
	billRenames  = "payment billed under another number"
)

var billFaults = []string{billOmits, billRepeats, billMisprice, billRenames}

// The channels here that issue bills both end their day at midnight in Beijing, and charge 0.6%.
var calendar = bill.Calendar{Zone: wire.Beijing}

const feeBps = 60

// direct is the network without faults, which belong to orders.
type direct struct{ providers http.Handler }

func (d direct) RoundTrip(req *http.Request) (*http.Response, error) {
	served, reply := req.Clone(req.Context()), httptest.NewRecorder()
	if served.Body == nil {
		served.Body = http.NoBody
	}
	d.providers.ServeHTTP(reply, served)
	return reply.Result(), nil
}

func (w *world) reconciler() *service.Reconciler {
	host := gateway.Host{Clock: w.clock, Transport: func(*tls.Config) http.RoundTripper { return direct{w.sandbox.Handler()} }}
	store, faulty := postgres.Bills{DB: w.db}, w.service
	payments := &service.Service{
		Orders: postgres.Orders{DB: w.db}, Directory: &tenants.Cache{Store: postgres.Tenants{DB: w.db}, Providers: faulty.Providers, Env: host.Env, Clock: w.clock},
		Providers: faulty.Providers, Webhooks: faulty.Webhooks, Health: faulty.Health, Clock: w.clock, IDs: w,
		Records: faulty.Records, Purses: postgres.Purses{DB: w.db}, Restores: faulty.Restores, IDSecret: faulty.IDSecret,
	}
	return &service.Reconciler{Payments: payments, Bills: store, Schedule: store, Files: billfile.Files{}}
}

func (w *world) issuesBills(channel routing.Channel) bool {
	_, issues := w.service.Providers.Find(string(channel)).(ports.BillReader)
	return issues
}

// readBills is the next day's reconciliation, which finds a dashboard's refund that no notification told of.
func (w *world) readBills() {
	w.clock.Advance(48 * time.Hour)
	reconciler := w.reconciler()
	for key := range w.unread.Range {
		if _, err := reconciler.RequestBill(w.t.Context(), access.Operator, key.(bill.Key)); err != nil {
			w.t.Fatal(err)
		}
	}
	w.unread.Clear()
	jobs.BillFetcher{Reconciler: reconciler, Clock: w.clock}.Drain(w.t.Context())
}

// reconcile checks the books that the faults have left against the providers' bills: spoiled ones
// must show exactly what was spoiled, and the true ones that follow must show nothing.
func (w *world) reconcile(seed uint64) {
	w.clock.Advance(4 * 24 * time.Hour)
	setup, err := postgres.Tenants{DB: w.db}.Load(w.t.Context(), tenant)
	if err != nil {
		w.t.Fatal(err)
	}
	var lines []sandbox.BillLine
	days := map[bill.Key]bool{}
	for _, account := range setup.Accounts {
		if w.issuesBills(account.Channel) {
			for _, l := range w.sandbox.Bill(time.Time{}, w.clock.Now(), cmp.Or(account.Config["mchId"], account.Config["appId"])) {
				lines, days[bill.Key{Tenant: tenant, AccountID: account.ID, Day: calendar.DayOf(l.At)}] = append(lines, l), true
			}
		}
	}
	spoiled, want := w.spoilBills(seed, lines)
	w.fetchBills(days, want)
	for _, no := range spoiled {
		w.misbill(no, sandbox.Misbilling{})
	}
	w.fetchBills(days, nil)

	var fees, known int64
	for _, l := range lines {
		if l.Refund == nil || !l.Refund.Undone() {
			fees += l.FeeMinor(feeBps)
		}
		if !w.wiped[l.Trade.No] {
			known++
		}
	}
	got := postgrestest.Value[string](w.t, w.url, `SELECT format('%s matched, %s in fees, %s open cases', (SELECT sum(matched) FROM bills),
		(SELECT sum(amount_minor) FROM ledger WHERE account = 'fees'), (SELECT count(*) FROM cases WHERE kind = 'bill_difference' AND resolved_at IS NULL))`)
	if want := fmt.Sprintf("%d matched, %d in fees, 0 open cases", known, fees); got != want {
		w.breaches = append(w.breaches, "bills: there are "+got+"; want "+want)
	}
}

// spoilBills returns the trades that it spoiled, and the differences that must follow.
func (w *world) spoilBills(seed uint64, lines []sandbox.BillLine) (spoiled, want []string) {
	for _, l := range lines {
		// Near midnight a missing payment waits for a bill that may not be fetched here.
		if l.Refund != nil || w.wiped[l.Trade.No] || calendar.DayOf(l.Trade.CreatedAt.Add(-calendar.Slack())) != calendar.DayOf(l.At.Add(calendar.Slack())) {
			continue
		}
		// IDs differ between runs of one seed, and amounts and times do not.
		draw := rand.New(rand.NewPCG(seed, uint64(l.Amount.Minor<<32+l.At.Unix()))).IntN(6 * len(billFaults))
		if draw >= len(billFaults) {
			continue
		}
		no, more := l.Trade.No, l.Amount
		more.Minor++
		switch w.fired[billFaults[draw]]++; billFaults[draw] {
		case billOmits:
			w.misbill(no, sandbox.Misbilling{Omit: true})
			want = append(want, "missing_at_provider "+no)
		case billRepeats:
			w.misbill(no, sandbox.Misbilling{Repeat: true})
			want = append(want, "duplicate "+no)
		case billMisprice:
			w.misbill(no, sandbox.Misbilling{Amount: more.Decimal()})
			want = append(want, "amount_mismatch "+no)
		case billRenames:
			w.misbill(no, sandbox.Misbilling{Number: "X" + no})
			want = append(want, "missing_at_provider "+no, "missing_here X"+no)
		}
		spoiled = append(spoiled, no)
	}
	return spoiled, want
}

func (w *world) misbill(no string, m sandbox.Misbilling) {
	if _, err := w.sandbox.Misbill(no, m); err != nil {
		w.t.Fatal(err)
	}
}

func (w *world) fetchBills(days map[bill.Key]bool, want []string) {
	ctx, reconciler := w.t.Context(), w.reconciler()
	for key := range days {
		if _, err := reconciler.RequestBill(ctx, access.Operator, key); err != nil {
			w.t.Fatal(err)
		}
	}
	jobs.BillFetcher{Reconciler: reconciler, Clock: w.clock}.Drain(ctx)
	surplus := map[string]int{}
	for key := range days {
		differences, err := reconciler.ListDifferences(ctx, access.Operator, key, ports.Page{Limit: 1 << 20})
		if err != nil {
			w.t.Fatal(err)
		}
		for _, d := range differences {
			if !w.wiped[d.PaymentID] { // Those have had their cases.
				surplus[string(d.Kind)+" "+d.Subject]++
			}
		}
	}
	for _, difference := range want {
		surplus[difference]--
	}
	for _, difference := range slices.Sorted(maps.Keys(surplus)) {
		if surplus[difference] != 0 {
			w.breaches = append(w.breaches, fmt.Sprintf("bills: %s is reported %+d times too often", difference, surplus[difference]))
		}
	}
}
