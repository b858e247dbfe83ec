package order

// FailOver starts the payment that replaces one whose create has failed, or returns nil if none should.
// The failed one is retired like any other, so it stays watched unless its provider declined it.
func (o *Order) FailOver(s Step, failed *Payment, next Attempt) *Payment {
	// A newer payment is the payer's own later choice, which this one would close.
	if o.Current() != failed || failed.Status == PaymentPaid || failed.Confirming || s.Short {
		return nil
	}
	p, _ := o.StartPayment(s, next) // An order that can take no more has the first failure to report.
	return p
}
