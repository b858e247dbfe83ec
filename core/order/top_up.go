package order

import (
	"fmt"

	"paymux/core/ledger"
	"paymux/core/money"
)

// TopUp is what an order adds to its user's balance.
type TopUp struct {
	Purse ledger.PurseKind // Empty for an ordinary order.
	Units int64
}

// ToppedUp is the balance that the order adds to.
func (o *Order) ToppedUp() ledger.Purse { return o.purse(o.TopUp.Purse) }

// topUpOwed is what is still to be taken back, once so much more of the winner is refunded.
func (o *Order) topUpOwed(p *Payment, moreMinor int64) int64 {
	taken := o.refunded(p, notFailed)
	return max(0, money.ShareUp(o.TopUp.Units, taken.amount+moreMinor, p.Amount.Minor)-taken.topUp)
}

// takeWhatIsLeft is for a refund whose money has gone, though the user has spent some of what it bought.
func (o *Order) takeWhatIsLeft(s Step, r *Refund) {
	if r.TopUpShort = max(0, r.TopUpUnits-s.Left); r.TopUpShort == 0 {
		return
	}
	worth := money.New(money.ShareUp(r.Amount.Minor, r.TopUpShort, r.TopUpUnits), r.Amount.Currency)
	r.TopUpUnits -= r.TopUpShort
	purse := o.ToppedUp()
	o.openCase(s, Case{
		Kind: TopUpSpent, PaymentID: r.PaymentID, RefundID: r.ID, Amount: worth,
		Detail: fmt.Sprintf("the top-up was refunded or charged back at the provider; %s was taken back from the %s balance of user %s, who had spent the other %s",
			purse.Format(r.TopUpUnits), purse.Kind, o.UserID, purse.Format(r.TopUpShort)),
	})
}

// restoreTopUp gives back what a failed refund took. If it took a whole coin for a fraction that
// another refund then counted on, that one takes the coin instead.
func (o *Order) restoreTopUp(s Step, p *Payment, failed *Refund) {
	o.move(s, "top_up_restore", p, failed, o.TopUp.Purse, ledger.TopUps, failed.TopUpUnits)
	other := find(o.Refunds, func(r *Refund) bool { return r.PaymentID == p.ID && notFailed(r) })
	owed := min(o.topUpOwed(p, 0), failed.TopUpUnits)
	if other == nil || owed == 0 {
		return
	}
	other.TopUpUnits += owed
	o.book(ledger.Move{
		Cause: "top_up_refund", Subject: other.ID + "/" + failed.ID, PaymentID: p.ID, RefundID: other.ID,
		Memo: o.ID, Purse: o.ToppedUp(), Other: ledger.TopUps, Units: -owed,
	}.Entry(s.Now))
}
