package service

import (
	"context"
	"errors"
	"net/mail"
	"net/url"
	"slices"
	"time"

	"paymux/core/access"
	"paymux/core/fault"
	"paymux/core/ident"
	"paymux/core/ledger"
	"paymux/core/order"
	"paymux/ports"
)

// OrderRequest names an order and its price. The price stays text until the order's currency is known.
type OrderRequest struct {
	OrderID  string // CreateOrder numbers an order that has none.
	Amount   string // Empty means the product's or the order's own.
	Currency string
	Lifetime time.Duration
	order.Details

	Purchase   order.Purchase
	Unlisted   bool // The app's server may name a product that is not in the catalogue.
	CouponCode string
	TopUp      ledger.PurseKind
	Existing   bool // It may not open an order.
	Once       bool // The user may have one order for this thing at a time, until they have used it.

	numbered bool
	opening  bool // Its amount is the price before any coupon, not what is to be paid.
}

// CreateOrder opens an order, or returns the one that has this ID and price.
// Callers other than the app's server can only buy from the catalogue, under a number made here.
func (s *Service) CreateOrder(ctx context.Context, c access.Caller, req OrderRequest) (o *order.Order, err error) {
	if req.numbered = req.OrderID == ""; req.numbered {
		req.OrderID = s.IDs.NewID(ident.OfOrder)
	}
	if !req.numbered || req.Purchase.ProductID == "" {
		if err := c.MustBeServer(); err != nil {
			return nil, err
		}
	}
	defer s.flush(ctx, keyOf(c, req.OrderID), &err)
	app, err := s.Directory.App(ctx, c.Tenant, c.App)
	if err != nil {
		return nil, err
	}
	if req, err = s.vetRequest(c, req); err != nil {
		return nil, err
	}
	if _, err := app.Lines.Find(req.Line); err != nil && req.Line != "" {
		return nil, err
	}
	if req.CouponCode, err = s.couponCode(ctx, c, req.CouponCode); err != nil {
		return nil, err
	}
	req.opening = true
	o, isNew, err := s.draft(ctx, c, app, req)
	switch {
	case err != nil:
		return nil, err
	case !isNew:
		return s.complete(ctx, o, req.Details)
	case req.Once:
		return s.addOnce(ctx, c, o)
	}
	if err = s.add(ctx, o); !errors.Is(err, ports.ErrOrderExists) {
		return o, err
	}
	if o, _, err = s.draft(ctx, c, app, req); err != nil {
		return nil, err
	}
	return s.complete(ctx, o, req.Details)
}

// complete saves what the app's server says of an open order that it did not open itself.
// A payer who got in first would otherwise leave the order without its notifyUrl and extraParams.
func (s *Service) complete(ctx context.Context, o *order.Order, d order.Details) (*order.Order, error) {
	before := o.Details
	if o.Complete(d); o.Details == before || o.Status != order.Open {
		o.Details = before
		return o, nil
	}
	return s.change(ctx, o.Key, func(o *order.Order, _ order.Step) error {
		o.Complete(d)
		return nil
	})
}

// publicLifetime gives a storefront's buyer, who has no account to come back through, a day to try again.
const publicLifetime = 24 * time.Hour

// vetRequest keeps only what this caller may say about an order, and checks its addresses.
func (s *Service) vetRequest(c access.Caller, req OrderRequest) (OrderRequest, error) {
	if c.Kind != access.Server {
		req.UserID, req.NotifyURL, req.Lifetime = c.UserID, "", 0
		req.ExtraParams, req.PayerParams = "", req.ExtraParams
		req.Unlisted, req.TopUp, req.Public = false, "", c.Kind == access.Public
	}
	if req.Public {
		req.Lifetime = publicLifetime
	}
	if address, err := mail.ParseAddress(req.Email); req.Email != "" && (err != nil || address.Address != req.Email) {
		return req, fault.Field("email", "is not an email address")
	}
	if req.NotifyURL != "" {
		if err := s.Guard.CheckURL(req.NotifyURL); err != nil {
			return req, fault.Field("notifyUrl", "%v", err)
		}
	}
	if req.ReturnURL != "" {
		// An app's own scheme is fine. One that a browser would run is not.
		u, err := url.Parse(req.ReturnURL)
		if err != nil || u.Opaque != "" || slices.Contains([]string{"", "javascript", "vbscript", "data", "file", "blob"}, u.Scheme) {
			return req, fault.Field("returnUrl", "must be an absolute URL, such as https://example.com/done")
		}
	}
	return req, nil
}
