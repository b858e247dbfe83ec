package service

import (
	"context"
	"errors"
	"time"

	"paymux/core/fault"
	"paymux/core/order"
	"paymux/ports"
)

// PollPayment is WatchPayment as a routine. While the provider wants fewer calls it asks nothing, and returns how long that will last.
func (s *Service) PollPayment(ctx context.Context, key order.Key, paymentID string) (done bool, rest time.Duration, err error) {
	defer s.flush(ctx, key, &err)
	o, err := s.Orders.Get(ctx, key)
	if err != nil {
		return false, 0, err
	}
	p := o.Payment(paymentID)
	if rest = s.brakes.left(p.AccountID, s.Clock.Now()); rest > 0 {
		return !p.Watched, rest, nil
	}
	after, err := s.watch(ctx, o, p)
	return err == nil && !after.Watched, s.brakes.left(p.AccountID, s.Clock.Now()), err
}

// WatchPayment asks the provider about a payment, and closes it there if it is no longer wanted.
// It returns the payment as it now stands, which needs another look while it is Watched.
func (s *Service) WatchPayment(ctx context.Context, key order.Key, paymentID string) (p *order.Payment, err error) {
	defer s.flush(ctx, key, &err)
	o, err := s.Orders.Get(ctx, key)
	if err != nil {
		return nil, err
	}
	return s.watch(ctx, o, o.Payment(paymentID))
}

func (s *Service) watch(ctx context.Context, o *order.Order, p *order.Payment) (*order.Payment, error) {
	if !p.Watched {
		return p, nil
	}
	after, report, err := s.watchedQuery(ctx, o, p)
	if err == nil {
		p = after.Payment(p.ID)
	}
	switch {
	case p.Overdue(s.Clock.Now()):
		return s.giveUp(ctx, o.Key, p.ID, err)
	case err != nil:
		return nil, err
	case p.Unwanted(s.Clock.Now()) && report.State != order.TradePaid && report.State != order.TradeAbsent:
		return s.closeAtProvider(ctx, after, p)
	}
	return p, nil
}

// watchedQuery also holds the answer for or against the account. Where a create calls nobody, nothing else would.
func (s *Service) watchedQuery(ctx context.Context, o *order.Order, p *order.Payment) (*order.Order, order.Report, error) {
	account, err := s.Directory.Account(ctx, o.Tenant, p.AccountID)
	if err != nil {
		return nil, order.Report{}, err
	}
	calling, calls := ports.WithCalls(ctx)
	o, report, err := s.queryPayment(calling, o, p)
	if err == nil || fault.Is(err, fault.ProviderUnknown) || fault.Is(err, fault.ProviderDeclined) {
		s.noteCalls(ctx, account, false, calls, err)
	}
	return o, report, err
}

// closeAtProvider leaves the payment watched if the provider cannot close it, or will not yet.
func (s *Service) closeAtProvider(ctx context.Context, o *order.Order, p *order.Payment) (*order.Payment, error) {
	gateway, err := s.gateway(ctx, o.Tenant, p.AccountID)
	closer, ok := gateway.(ports.Closer)
	if !ok {
		return p, err
	}
	_, err = call(ctx, func(ctx context.Context) (struct{}, error) { return struct{}{}, closer.Close(ctx, *p) })
	if errors.Is(err, ports.ErrTryLater) {
		return p, nil
	}
	if err != nil {
		// A payment between the query and the close is the likeliest cause, and an expiring order must hear of it.
		o, _, err = s.queryPayment(ctx, o, p)
	} else {
		o, err = s.apply(ctx, o.Key, p.ID, order.Report{State: order.TradeClosed, AccountID: p.AccountID})
	}
	if err != nil {
		return nil, err
	}
	return o.Payment(p.ID), nil
}

func (s *Service) giveUp(ctx context.Context, key order.Key, paymentID string, cause error) (*order.Payment, error) {
	if cause == nil {
		cause = errors.New("the provider never finished confirming it")
	}
	o, err := s.change(ctx, key, func(o *order.Order, step order.Step) error {
		o.GiveUp(step, o.Payment(paymentID), cause.Error())
		return nil
	})
	if err != nil {
		return nil, err
	}
	return o.Payment(paymentID), nil
}
