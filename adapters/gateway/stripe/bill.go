package stripe

import (
	"cmp"
	"io"
	"iter"
	"time"

	"paymux/adapters/billfile"
	"paymux/core/bill"
)

// BillCalendar cuts Stripe's running list of balance transactions into days of UTC.
func (Provider) BillCalendar() bill.Calendar { return bill.Calendar{Zone: time.UTC, Ready: time.Hour} }

// The columns of Stripe's itemized balance report that name our payments and refunds, and one that only FetchBill writes.
const (
	paymentColumn = "payment_metadata[" + paymentTag + "]"
	refundColumn  = "refund_metadata[" + refundTag + "]"
	statusColumn  = "source_status"
	timeColumn    = "created_utc|created"
)

var sourceStates = map[string]bill.State{"pending": bill.Pending, "requires_action": bill.Pending, "failed": bill.Failed, "canceled": bill.Failed}

// ReadBill reads an itemized balance report, which is also what FetchBill writes.
func (Provider) ReadBill(r io.Reader, want bill.Cover) iter.Seq2[bill.Row, error] {
	return billfile.Table{Mark: "reporting_category", Needs: []string{timeColumn, "currency", "gross", "fee", "source_id", paymentColumn}, Row: billRow}.Read(r, want)
}

// billRow takes the amount as the payer saw it, and the fee in the currency that the account settles in.
func billRow(c *billfile.Cells) (bill.Row, bool) {
	c.CheckTime(timeColumn)
	settled := c.Currency("currency")
	row := bill.Row{Amount: c.Amount("gross", settled), Fee: c.Fee("fee", settled)}
	switch c.Word("reporting_category") {
	case "charge":
		row.Type, row.TransactionID = bill.Payment, cmp.Or(c.ID("payment_intent_id"), c.NeedID("source_id"))
	case "refund":
		row.Type, row.TransactionID, row.RefundID = bill.Refund, c.NeedID("source_id"), c.ID(refundColumn)
	case "fee": // Stripe's own invoices, whose gross is the charge.
		row.Fee.Minor -= row.Amount.Minor
		fallthrough
	default: // Payouts, disputes and the like count only for what they cost.
		return bill.Row{Type: bill.Fee, Fee: row.Fee}, !row.Fee.IsZero()
	}
	if c.Text("customer_facing_amount") != "" {
		row.Amount = c.Amount("customer_facing_amount", c.Currency("customer_facing_currency"))
	}
	row.PaymentID, row.State, row.Amount.Minor = c.ID(paymentColumn), sourceStates[c.Text(statusColumn)], max(row.Amount.Minor, -row.Amount.Minor)
	return row, true
}
