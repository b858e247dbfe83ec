package stripe

import (
	"slices"
	"strings"
	"testing"

	"paymux/adapters/gateway/gatewaytest"
	"paymux/adapters/sandbox/stripetwin"
	"paymux/core/bill"
	"paymux/core/money"
	"paymux/core/order"
)

const balanceReport = `balance_transaction_id,created_utc,currency,gross,fee,net,reporting_category,source_id,description,customer_facing_amount,customer_facing_currency,payment_intent_id,payment_metadata[paymux_payment],refund_metadata[paymux_refund]
txn_1,2026-01-02 10:00:00,usd,6.50,0.49,6.01,charge,ch_1,"A year, gift-wrapped",1000,jpy,pi_1,P1,
txn_2,2026-01-02 11:00:00,usd,-1.30,0.00,-1.30,refund,re_1,,-200,jpy,pi_1,P1,R1
txn_3,2026-01-02 12:00:00,usd,-50.00,0.00,-50.00,payout,po_1,,,,,,
txn_4,2026-01-02 13:00:00,usd,-0.50,0.05,-0.55,fee,,Radar,,,,,
txn_5,2026-01-02 14:00:00,usd,-5.20,15.00,-20.20,dispute,dp_1,,-800,jpy,pi_1,P1,
`

func TestBalanceReport(t *testing.T) {
	want := []bill.Row{
		{Line: 2, Type: bill.Payment, PaymentID: "P1", TransactionID: "pi_1", Amount: money.New(1000, "JPY"), Fee: money.New(49, "USD")},
		{Line: 3, Type: bill.Refund, PaymentID: "P1", RefundID: "R1", TransactionID: "re_1", Amount: money.New(200, "JPY"), Fee: money.New(0, "USD")},
		{Line: 5, Type: bill.Fee, Fee: money.New(55, "USD")},
		{Line: 6, Type: bill.Fee, Fee: money.New(1500, "USD")},
	}
	if rows, err := gatewaytest.ReadBill(Provider{}, "2026-01-02", order.Merchant{}, []byte(balanceReport)); err != nil || !slices.Equal(rows, want) {
		t.Errorf("got %+v, %v", rows, err)
	}
	_, err := gatewaytest.ReadBill(Provider{}, "2026-01-02", order.Merchant{}, []byte(strings.Replace(balanceReport, paymentColumn, "other", 1)))
	if err == nil || err.Error() != "line 1: the header has no column "+paymentColumn {
		t.Errorf("without our metadata: %v", err)
	}
}

func TestBillsAreFetched(t *testing.T) {
	rig := gatewaytest.NewRig(t, Provider{}, stripetwin.New)
	g := rig.Open(rig.Config("Stripe"))
	rig.CheckBills(t, g, "0.88", "0.00")

	c := rig.Checkout(g, "web")
	c.Payment.Charge = money.New(1000, "JPY")
	p := rig.Pay(g, rig.Create(g, c))
	for range 2 * billPage {
		if _, err := rig.Sandbox.RefundInDashboard(p.ID, "1"); err != nil {
			t.Fatal(err)
		}
	}
	rows, err := rig.FetchBill(g, 0)
	if err != nil || len(rows) != 2*billPage+1 {
		t.Fatalf("three pages gave %d rows, %v", len(rows), err)
	}
	if refund, paid := rows[0], rows[2*billPage]; refund.PaymentID != p.ID || refund.RefundID != "" || paid.Amount != p.Charge || paid.Fee != money.New(49, "USD") {
		t.Errorf("got %+v and %+v", refund, paid)
	}
}

func FuzzReadBill(f *testing.F) {
	f.Add([]byte(balanceReport))
	f.Fuzz(func(t *testing.T, text []byte) {
		gatewaytest.FuzzBill(t, Provider{}, "2026-01-02", order.Merchant{}, text)
	})
}
