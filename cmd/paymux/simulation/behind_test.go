package simulation

import (
	"context"
	"slices"

	"paymux/adapters/sandbox"
	"paymux/core/access"
	"paymux/core/bill"
	"paymux/core/money"
	"paymux/core/order"
	"paymux/ports"
)

// refundInDashboard has someone at the provider refund all or part of the order, behind our back.
func (l *life) refundInDashboard() {
	p := l.winner()
	// One whose room has gone to a chargeback, or to a refund paid by hand, could only be left to a person.
	if p == nil || p.Channel == "usdt" || l.contested || l.wasJammed {
		return
	}
	amount := []string{"", money.New(max(1, p.Received.Minor/4), p.Received.Currency).Decimal()}[l.roll(2)]
	if _, err := l.w.sandbox.RefundInDashboard(p.ID, amount); err == nil {
		l.fire(dashboardRefund)
		l.refundedThere = true
		if l.w.issuesBills(p.Channel) {
			l.w.unread.Store(bill.Key{Tenant: tenant, AccountID: p.AccountID, Day: calendar.DayOf(l.w.clock.Now())}, true)
		}
	}
}

// dispute has the payer contest their payment, or moves their dispute on.
func (l *life) dispute() {
	p := l.winner()
	if p == nil {
		return
	}
	trade, _ := l.w.sandbox.Trade(p.ID)
	stage, kind := sandbox.DisputeOpened, disputed
	switch was := trade.Dispute.Stage; {
	case was == "" && (!l.reversible(p) || l.roll(3) > 0):
	case !l.reversible(p) || was == sandbox.DisputeWon:
		return
	case was == sandbox.DisputeLost || was != "" && l.roll(2) == 0:
		stage, kind = sandbox.DisputeWon, disputeWon
	default:
		stage, kind = sandbox.DisputeLost, chargedBack
	}
	// Once a sale is charged back, Creem no longer shows what became of its refunds, and only a person can find out.
	if o, err := l.stored(); err != nil || p.Channel == "creem" && stage == sandbox.DisputeLost &&
		slices.ContainsFunc(o.Refunds, func(r *order.Refund) bool { return r.Status == order.RefundProcessing }) {
		return
	}
	if _, err := l.w.sandbox.Dispute(p.ID, stage); err == nil {
		l.contested = true
		l.fire(kind)
	}
}

// winner is the payment at a provider that has paid the order, if any.
func (l *life) winner() *order.Payment {
	if o, err := l.stored(); err == nil && o.Winner() != nil && !o.Winner().Channel.Internal() {
		return o.Winner()
	}
	return nil
}

// cases lists the order's cases of one kind, open or not.
func (l *life) cases(kind order.CaseKind) []ports.StoredCase {
	all, err := l.w.service.ListCases(l.w.t.Context(), access.Operator, tenant, ports.CaseFilter{App: l.caller.App, OrderID: l.id, Page: ports.Page{Limit: 100}})
	if err != nil {
		l.breach("its cases cannot be read: %v", err)
	}
	return slices.DeleteFunc(all, func(c ports.StoredCase) bool { return c.Kind != kind })
}

func (l *life) auditDisputes() {
	if l.contested && len(l.cases(order.Dispute)) == 0 {
		l.breach("its payer contests it, and there is no case")
	}
}

// checkShortfall is given each committed step. A case may stand only for what the user no longer had.
func (o *op) checkShortfall(after *order.Order) {
	if slices.ContainsFunc(after.Effects.Cases, func(c order.Case) bool { return c.Kind == order.TopUpSpent }) {
		if o.fire(topUpShort); o.balance(o.user)[o.topUp] > 0 {
			o.breach("its top-up was refunded, and the user can still spend some of it")
		}
	}
}

// workJammed has the provider drop a refund until a person pays it by hand. From then on it would take it.
func (l *life) workJammed(j ports.Job, run func(context.Context)) {
	o, err := l.stored()
	if err != nil {
		l.breach("it cannot be read: %v", err)
		return
	}
	open := l.cases(order.RefundStuck)
	i := slices.IndexFunc(open, func(c ports.StoredCase) bool { return c.RefundID == j.Subject && c.Resolution == nil })
	if i < 0 {
		if err := l.w.sandbox.Inject(sandbox.Fault{Op: sandbox.OpRefund, Action: sandbox.Drop, PaymentID: o.Refund(j.Subject).PaymentID}); err != nil {
			l.breach("%v", err)
		}
		l.run(run)
		return
	}
	l.jammed = false
	resolve := func(ctx context.Context) {
		_, err := l.w.service.ResolveCase(ctx, access.Operator, tenant, open[i].ID, order.Handled, "bank transfer")
		if l.answered(ctx, err) && err == nil {
			l.fire(paidByHand)
		}
	}
	l.race(refundRacesPerson, l.roll(3), resolve, run)
}

func (l *life) auditPaidByHand(o *order.Order) {
	for _, r := range o.Refunds {
		trade, _ := l.w.sandbox.Trade(r.PaymentID)
		if theirs, has := trade.Refund(r.ID); r.ByHand && has && !theirs.Undone() && theirs.State != sandbox.RefundDiverted {
			l.breach("refund %s was paid by hand, and by its provider too", r.ID)
		}
	}
}
