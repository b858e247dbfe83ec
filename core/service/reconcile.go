package service

import (
	"context"
	"errors"
	"iter"
	"time"

	"paymux/core/access"
	"paymux/core/bill"
	"paymux/core/fault"
	"paymux/core/order"
	"paymux/ports"
)

// run is one bill on its way into the books.
type run struct {
	billed
	source bill.Source
	asOf   time.Time
	rows   iter.Seq2[bill.Row, error] // Starts again each time.
	audit  []access.Audit
}

type reconciled struct {
	bill.Bill
	unanswered int // Missed payments that the provider said nothing about.
}

const (
	// maxQueries bounds the missed payments that one run asks about, and maxFailures the calls that may fail in a row.
	maxQueries, maxFailures = 1000, 5
)

var errAskFirst = errors.New("the bill lists payments that we missed")

// reconcile matches a bill and commits the result. If the bill lists payments that we missed, that first
// pass is thrown away, because no provider is called inside a transaction, and a second follows the queries.
func (r *Reconciler) reconcile(ctx context.Context, run run) (result reconciled, err error) {
	var m *matching
	pass := func(final bool) error {
		return r.Bills.Replace(ctx, run.Key, func(draft ports.BillDraft) error {
			m = newMatching(run, draft, r.Payments)
			if err := m.matchRows(ctx); err != nil {
				return err
			}
			if m.missedCount > 0 && !final {
				return errAskFirst
			}
			if err := m.findUnbilled(ctx); err != nil {
				return err
			}
			if err := m.checkSilence(); err != nil {
				return err
			}
			return m.save(ctx)
		})
	}
	if err = pass(false); errors.Is(err, errAskFirst) {
		result.unanswered = m.missedCount - r.confirm(ctx, run.Day, m.missed)
		err = pass(true)
	}
	if err == nil {
		result.Bill = m.bill
	}
	return result, err
}

// checkSilence refuses to take "there is no bill" for an empty one while there is reason to doubt it.
func (m *matching) checkSilence() error {
	switch {
	case m.source != bill.NoTrades:
		return nil
	case m.draft.Replaced().Rows > 0:
		return fault.New(fault.ProviderUnknown, "%v, so the earlier one stands", ports.ErrNoBill)
	case m.differences > 0 && m.asOf.Before(m.cover.Calendar.SureAt(m.Day)):
		return fault.New(fault.ProviderUnknown, "%v, though the books have %d trades", ports.ErrNoBill, m.differences)
	}
	return nil
}

// confirm asks the provider about each payment and applies its word, never the bill's. It returns how many were answered.
func (r *Reconciler) confirm(ctx context.Context, day bill.Day, missed []bill.Record) (answered int) {
	failures := 0
	for _, record := range missed {
		if err := r.confirmOne(ports.WithJournal(ctx), day, record); err == nil {
			answered, failures = answered+1, 0
		} else if failures++; failures == maxFailures {
			break
		}
	}
	return answered
}

func (r *Reconciler) confirmOne(ctx context.Context, day bill.Day, record bill.Record) (err error) {
	s := r.Payments
	defer s.flush(ctx, record.Order, &err)
	o, err := s.Orders.Get(ctx, record.Order)
	if err != nil {
		return err
	}
	ports.JournalOf(ctx).Add(order.Note{Kind: order.CaseNote, At: r.now(), Summary: "the bill of " + string(day) + " lists payment " + record.PaymentID})
	report, err := s.ask(ctx, o, o.Payment(record.PaymentID))
	if err == nil {
		_, err = s.apply(ctx, record.Order, record.PaymentID, report)
	}
	return err
}
