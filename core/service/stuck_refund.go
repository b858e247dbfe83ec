package service

import (
	"context"
	"time"

	"paymux/core/access"
	"paymux/core/order"
	"paymux/ports"
)

// payByHand ends a stuck refund that a person has paid some other way, if its provider will not pay it too.
func (s *Service) payByHand(ctx context.Context, c ports.StoredCase, decision order.Resolution, audit access.Audit) error {
	inquiry, err := s.inquire(ctx, c.Order, c.RefundID, time.Time{})
	if err != nil {
		return err
	}
	_, err = s.change(ctx, c.Order, func(o *order.Order, step order.Step) error {
		o.Effects.Audit = append(o.Effects.Audit, audit)
		return o.PaidByHand(step, o.Refund(c.RefundID), decision, inquiry)
	})
	return err
}

// inquire stops sending a refund, waits until its last try must show, and asks the provider.
// It counts a try at lastTry too. A refund that the provider has paid is booked.
func (s *Service) inquire(ctx context.Context, key order.Key, refundID string, lastTry time.Time) (q order.Inquiry, err error) {
	o, err := s.change(ctx, key, func(o *order.Order, step order.Step) error {
		o.Refund(refundID).Sending(lastTry)
		o.PauseRefund(step, o.Refund(refundID))
		return nil
	})
	if err != nil {
		return q, err
	}
	r := o.Refund(refundID)
	p := o.Payment(r.PaymentID)
	gateway, err := s.gateway(ctx, key.Tenant, p.AccountID)
	if err != nil {
		return q, err
	}
	if wait := r.SentAt.Add(order.RefundLag).Sub(s.Clock.Now()); wait > 0 {
		_ = s.Clock.Sleep(ctx, wait) // Cut short, it leaves an inquiry that the rules find too early.
	}
	q = order.Inquiry{RefundReport: order.RefundReport{State: order.RefundAbsent}, Asked: s.Clock.Now()}
	if refunder, ok := gateway.(ports.Refunder); ok {
		if q.RefundReport, err = queryRefund(ctx, refunder, *p, *r); err != nil {
			return q, providerFault(p.Channel, err)
		}
	}
	if q.RefundID = r.ID; q.State == order.RefundDone {
		_, err = s.applyRefund(ctx, key, p.ID, q.RefundReport)
	}
	return q, err
}

func (s *Service) applyRefund(ctx context.Context, key order.Key, paymentID string, report order.RefundReport) (*order.Order, error) {
	return s.change(ctx, key, func(o *order.Order, step order.Step) error {
		o.ApplyRefund(step, o.Payment(paymentID), report)
		return nil
	})
}
