package service

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"paymux/core/access"
	"paymux/core/alert"
	"paymux/core/fault"
	"paymux/core/order"
	"paymux/core/routing"
	"paymux/ports"
)

// PaymentRequest asks to pay an order, which it opens if need be.
type PaymentRequest struct {
	OrderRequest
	order.Method
	Platform        routing.Platform
	PayerIP         string
	PaymentLifetime time.Duration   // Zero means as long as the order.
	Liked           []routing.Scene // The scenes that will do, best first. If Scene is set too, it is tried first.

	line     string   // The one that applies.
	hosted   bool     // It comes from the checkout page, which the payer then returns to.
	accounts []string // If set, only these may take it.
}

const (
	// twinPause is the wait between looks at a payment that an identical request is still creating.
	twinPause = 50 * time.Millisecond
	// maxLooks lets such a wait outlast that request, with some to spare for lost races.
	maxLooks = int(((maxTries-1)*spareTimeout + order.CallTimeout + 2*time.Second) / twinPause)
)

// CreatePayment returns a payment with its parameters. The same request gets the same payment while they work.
// From a balance, it is already paid.
func (s *Service) CreatePayment(ctx context.Context, c access.Caller, req PaymentRequest) (p *order.Payment, err error) {
	defer s.flushFor(ctx, c, req.OrderID, &err)
	app, err := s.Directory.App(ctx, c.Tenant, c.App)
	if err != nil {
		return nil, err
	}
	if req, err = s.vetPayment(c, req); err != nil {
		return nil, err
	}
	var refusal error
	for { // Each turn rules out one scene.
		p, scene, err := s.createPayment(ctx, c, app, req)
		switch {
		case refusal != nil && fault.Is(err, fault.ChannelUnavailable):
			return nil, refusal // There is no other scene.
		case !errors.Is(fault.CauseOf(err), ports.ErrNotContracted) || !slices.Contains(req.Liked, scene) || len(req.Liked) == 1:
			return p, err
		}
		refusal, req.Scene = err, ""
		req.Liked = slices.DeleteFunc(slices.Clone(req.Liked), func(liked routing.Scene) bool { return liked == scene })
	}
}

// createPayment also returns the scene in which it asked a provider, if it did.
func (s *Service) createPayment(ctx context.Context, c access.Caller, app *ports.App, req PaymentRequest) (*order.Payment, routing.Scene, error) {
	for range maxLooks {
		o, p, planned, err := s.beginPayment(ctx, c, app, req)
		switch {
		case errors.Is(err, ports.ErrOrderExists), errors.Is(err, ports.ErrCapReached):
			continue // Another request got in first, so decide again.
		case err != nil:
			return nil, "", err
		case p.Params != nil:
			return p, "", nil
		case planned != nil:
			p, err = s.openPayment(ctx, app, o, p, req, planned)
			return p, planned.Scene, err
		}
		if s.Clock.Sleep(ctx, twinPause) != nil {
			break
		}
	}
	return nil, "", fault.New(fault.InProgress, "another request is creating this payment; try again")
}

func (s *Service) vetPayment(c access.Caller, req PaymentRequest) (_ PaymentRequest, err error) {
	d := s.Providers.Describe(string(req.Channel))
	if d.Channel == "" {
		return req, fault.New(fault.ChannelUnavailable, "%q is not a channel", req.Channel).On("channelId")
	}
	req.Channel = d.Channel
	req.Platform = cmp.Or(req.Platform, routing.Android)
	if c.Kind != access.Server || req.PayerIP == "" {
		req.PayerIP = c.Address
	}
	req.OrderRequest, err = s.vetRequest(c, req.OrderRequest)
	return req, err
}

// beginPayment commits a payment and returns its plan, or finds the one that this request already has.
func (s *Service) beginPayment(ctx context.Context, c access.Caller, app *ports.App, req PaymentRequest) (o *order.Order, p *order.Payment, planned *plan, err error) {
	o, isNew, err := s.draft(ctx, c, app, req.OrderRequest)
	if err != nil {
		return nil, nil, nil, err
	}
	if err := o.CheckPayable(s.Clock.Now()); err != nil {
		return nil, nil, nil, err
	}
	if req, err = s.resolve(ctx, c, app, o, req); err != nil {
		return nil, nil, nil, err
	}
	if p := o.Reusable(req.Method, s.Clock.Now()); p != nil {
		return o, p, nil, nil
	}
	o.Complete(req.Details)
	chosen, err := s.plan(ctx, c, app, o, req)
	if err != nil {
		return nil, nil, nil, err
	}
	start := func(o *order.Order, step order.Step) (err error) {
		if !c.Sees(o.ID, o.UserID, o.Public) {
			return noOrder(o.ID) // It got another user since it was read.
		}
		if p, planned = o.Reusable(req.Method, step.Now), nil; p != nil {
			return nil
		}
		o.Complete(req.Details)
		if req.Spends() && req.UserID != "" && req.UserID != o.UserID {
			return fault.New(fault.Conflict, "order %s is another user's, whose balance this would spend", o.ID).On("userId")
		}
		p, err = o.StartPayment(step, chosen.Attempt)
		planned = chosen
		return err
	}
	if !isNew {
		o, err = s.change(ctx, o.Key, start)
	} else if err = start(o, s.step(app)); err == nil {
		signed := s.presign(ctx, o, p, req)
		if err = s.add(ctx, o); err == nil && signed != nil {
			s.Tally.ofAccount(signed, alert.Creates, false)
		}
	}
	return o, p, planned, err
}
