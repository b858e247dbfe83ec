package paypaltwin

import (
	"cmp"
	"net/http"
	"strings"

	"paymux/adapters/sandbox"
	"paymux/core/money"
)

const disputePrefix, reversalMark = "PP-D-", "9"

// DisputeStages makes the twin a sandbox.Disputer.
func (*Twin) DisputeStages() []sandbox.DisputeStage {
	return []sandbox.DisputeStage{sandbox.DisputeOpened, sandbox.DisputeLost, sandbox.DisputeWon}
}

func disputed(trade sandbox.Trade) amount {
	return amountOf(money.New(trade.Dispute.Minor, trade.Amount.Currency))
}

func dispute(trade sandbox.Trade) object {
	d := trade.Dispute
	resource := object{
		"dispute_id": disputePrefix + trade.ProviderID, "status": "RESOLVED", "reason": "UNAUTHORISED", "dispute_amount": disputed(trade),
		"create_time": stamp(d.OpenedAt), "update_time": stamp(cmp.Or(d.EndedAt, d.OpenedAt)),
		"disputed_transactions": []object{{"seller_transaction_id": trade.ProviderID}},
	}
	switch d.Stage {
	case sandbox.DisputeLost:
		resource["dispute_outcome"] = object{"outcome_code": "RESOLVED_BUYER_FAVOUR", "amount_refunded": disputed(trade)}
	case sandbox.DisputeWon:
		resource["dispute_outcome"] = object{"outcome_code": "RESOLVED_SELLER_FAVOUR"}
	default:
		resource["status"] = "WAITING_FOR_SELLER_RESPONSE"
	}
	return resource
}

// reversal is the money of a lost dispute, which PayPal shows as a refund.
func (t *Twin) reversal(trade sandbox.Trade) object {
	id := reversalMark + strings.TrimPrefix(trade.ProviderID, captureMark)
	resource := t.refund(trade, sandbox.Refund{ProviderID: id, Minor: trade.Dispute.Minor, At: trade.Dispute.EndedAt})
	resource["note_to_payer"] = "Payment reversed"
	return resource
}

func (t *Twin) readDispute(r request) reply {
	trade, found := t.byCapture(strings.TrimPrefix(r.id, disputePrefix))
	if !found || trade.Dispute.Stage == "" {
		return notFound()
	}
	return reply{http.StatusOK, dispute(trade)}
}

// listDisputes leaves out how each has ended, as PayPal does.
func (t *Twin) listDisputes(r request) reply {
	items := []object{}
	if trade, found := t.byCapture(r.id); found && trade.Dispute.Stage != "" {
		item := dispute(trade)
		delete(item, "dispute_outcome")
		delete(item, "disputed_transactions")
		items = append(items, item)
	}
	return reply{http.StatusOK, object{"items": items}}
}
