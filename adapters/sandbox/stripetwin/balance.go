package stripetwin

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"paymux/adapters/sandbox"
	"paymux/core/money"
)

// The account settles in USD. Stripe keeps its fee when a charge is refunded.
const feeBps, feeCents = 290, 30

// centsPerHundred is invented rates, by a hundred of Stripe's units. Any other currency goes at par.
var centsPerHundred = map[money.Currency]int64{"EUR": 110, "JPY": 65}

func (t *Twin) listBalance(r request) reply {
	limits := map[string]int{"limit": 3, "starting_after": 255, "created[gte]": 12, "created[lt]": 12, "expand[0]": 100, "expand[1]": 100}
	if problem, bad := r.check(limits); bad {
		return problem
	}
	from, fromErr := strconv.ParseInt(cmp.Or(r.fields["created[gte]"], "0"), 10, 64)
	to, toErr := strconv.ParseInt(cmp.Or(r.fields["created[lt]"], "99999999999"), 10, 64)
	if fromErr != nil || toErr != nil {
		return invalid("parameter_invalid_integer", "created", "must be Unix seconds")
	}
	if !t.sb.BillReady() { // Stripe has no bill to make, so this is the nearest thing.
		return refuse(http.StatusTooManyRequests, "rate_limit", "", "too many requests")
	}
	expanded := r.fields["expand[0]"] + " " + r.fields["expand[1]"]
	var all []object
	for i, l := range slices.Backward(t.sb.Bill(time.Unix(from, 0), time.Unix(to, 0), merchant)) {
		entry := balanceTransaction(l, strings.Contains(expanded, "data.source.payment_intent"))
		if entry["id"] = fmt.Sprintf("txn_%d_%d", l.At.Unix(), i); !strings.Contains(expanded, "data.source") {
			entry["source"] = entry["source"].(object)["id"]
		}
		all = append(all, entry)
	}
	return r.page(all)
}

func balanceTransaction(l sandbox.BillLine, withIntent bool) object {
	cents := units(l.Amount) * cmp.Or(centsPerHundred[l.Amount.Currency], 100) / 100
	kind, fee := "charge", (cents*feeBps+5000)/10_000+feeCents
	if l.Refund == nil && l.Trade.Misbilled.Number != "" {
		l.Trade.Extra = nil // Without its metadata it is someone else's charge.
	}
	source := object{
		"id": "ch_" + strings.TrimPrefix(l.Trade.ProviderID, intentPrefix), "object": "charge", "status": "succeeded",
		"amount": units(l.Amount), "currency": code(l.Amount.Currency), "payment_intent": intent(l.Trade, withIntent), "metadata": object{},
	}
	if l.Refund != nil {
		kind, cents, fee, source = "refund", -cents, 0, refund(l.Trade, *l.Refund, withIntent)
	}
	return object{
		"object": "balance_transaction", "type": kind, "reporting_category": kind, "status": "pending", "created": l.At.Unix(),
		"amount": cents, "fee": fee, "net": cents - fee, "currency": "usd", "source": source,
	}
}
