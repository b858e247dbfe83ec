package service

import (
	"cmp"
	"context"

	"paymux/core/access"
	"paymux/core/fault"
	"paymux/core/ledger"
	"paymux/core/money"
	"paymux/core/order"
	"paymux/ports"
)

// draft returns the stored order that a request names, or a new one that is not stored yet.
func (s *Service) draft(ctx context.Context, c access.Caller, app *ports.App, req OrderRequest) (o *order.Order, isNew bool, err error) {
	if !req.numbered {
		o, err = s.Orders.Get(ctx, keyOf(c, req.OrderID))
		switch {
		case err == nil && c.Sees(o.ID, o.UserID, o.Public):
			return o, false, req.matches(o)
		case err != nil && !fault.Is(err, fault.OrderNotFound):
			return nil, false, err
		case err == nil || req.Existing || c.Kind != access.Server && !c.Vouched(req.OrderID):
			return nil, false, noOrder(req.OrderID)
		}
	}
	o, err = s.newOrder(ctx, c, app, req)
	return o, true, err
}

// matches refuses a request that names an order with another price, or opens it again with other contents.
func (r OrderRequest) matches(o *order.Order) error {
	if r.opening && (r.CouponCode != o.Coupon || r.Purchase.ProductID != o.ProductID || r.TopUp != o.TopUp.Purse) {
		return fault.New(fault.Conflict, "order %s has another product, coupon or top-up", o.ID).On("orderId")
	}
	price, whose := o.Amount, "order "+o.ID
	if r.opening {
		price = o.ListPrice
	}
	return r.agrees(price, whose)
}

// agrees refuses a request whose amount or currency, if it gives them, is not the known price.
func (r OrderRequest) agrees(price money.Money, whose string) error {
	if r.Amount == "" {
		return nil
	}
	sent, err := money.ParsePrice(r.Amount, cmp.Or(r.Currency, string(price.Currency)))
	if err == nil && sent != price {
		return fault.New(fault.AmountConflict, "%s is for %s, not %s", whose, price, sent).On("amount")
	}
	return err
}

func (s *Service) newOrder(ctx context.Context, c access.Caller, app *ports.App, req OrderRequest) (*order.Order, error) {
	price, req, err := s.price(ctx, c, req)
	if err != nil {
		return nil, err
	}
	if req.Line, req.LineByPayer, err = app.Lines.Named(lineRequest(c, req.Line, order.Details{}, "")); err != nil {
		return nil, err
	}
	step := s.step(app)
	o := order.New(step, keyOf(c, req.OrderID), price, req.Details, req.Lifetime)
	o.Purchase = req.Purchase
	if o.TopUp, err = topUp(req, price, app.CoinRate); err != nil || req.CouponCode == "" {
		return o, err
	}
	coupon, err := s.Catalog.Coupon(ctx, c.Tenant, c.App, req.CouponCode)
	if fault.Is(err, fault.NotFound) {
		return nil, fault.New(fault.CouponUnavailable, "%v", err).On("couponCode")
	} else if err != nil {
		return nil, err
	}
	discounted, err := coupon.Discount(price, o.UserID, step.Now)
	if err != nil {
		return nil, err
	}
	o.UseCoupon(step, coupon.Code, discounted)
	return o, nil
}

// price finds who sets a new order's price: the catalogue, the token, or the app's server. It is never the payer.
func (s *Service) price(ctx context.Context, c access.Caller, req OrderRequest) (money.Money, OrderRequest, error) {
	if id := req.Purchase.ProductID; id != "" {
		product, err := s.Catalog.Product(ctx, c.Tenant, c.App, id)
		switch missing := fault.Is(err, fault.NotFound); {
		case err == nil:
			req.Subject = cmp.Or(req.Subject, product.Name)
			if c.Kind != access.Server {
				req.Subject = product.Name
			}
			req.Purchase.Unlocks, req.Purchase.RefundSeconds = product.Unlocks, int64(product.RefundWindow.Seconds())
			return product.Price, req, cmp.Or(product.CheckSale(req.Purchase.DirectionID), req.agrees(product.Price, "product "+id))
		case !missing:
			return money.Money{}, req, err
		case !req.Unlisted:
			return money.Money{}, req, fault.New(fault.ProductUnavailable, "%v", err)
		}
	}
	switch {
	case c.Vouched(req.OrderID):
		return c.Amount, req, req.agrees(c.Amount, "the token")
	case c.Kind != access.Server:
		return money.Money{}, req, c.MustBeServer()
	case req.Amount == "":
		return money.Money{}, req, fault.Field("amount", "is required")
	}
	price, err := money.ParsePrice(req.Amount, req.Currency)
	return price, req, err
}

// topUp fixes what an order will credit, at today's rate.
func topUp(req OrderRequest, price money.Money, rate money.CoinRate) (order.TopUp, error) {
	t := order.TopUp{Purse: req.TopUp, Units: price.Minor}
	switch {
	case req.TopUp == "":
		return order.TopUp{}, nil
	case req.UserID == "":
		return t, fault.Field("userId", "is required for a top-up")
	case req.CouponCode != "": // A code meant for goods would otherwise mint balance.
		return t, fault.New(fault.CouponUnavailable, "cannot be used on a top-up").On("couponCode")
	case req.TopUp == ledger.Coins:
		if t.Units = rate.Buys(price); t.Units == 0 {
			return t, fault.New(fault.BadAmount, "buys less than one coin").On("amount")
		}
	}
	return t, nil
}
