package nowpayments

import (
	"errors"
	"maps"
	"net/http"
	"strings"
	"testing"
	"time"

	"paymux/adapters/gateway/gatewaytest"
	"paymux/adapters/gateway/wire"
	"paymux/adapters/sandbox"
	"paymux/adapters/sandbox/nowpaymentstwin"
	"paymux/adapters/system"
	"paymux/core/fault"
	"paymux/core/money"
	"paymux/core/order"
	"paymux/core/routing"
	"paymux/ports"
)

const (
	account = "USDT (NOWPayments)"
	due     = "19.92985" // What the twin asks for 19.90 USD.
)

func TestConformance(t *testing.T) {
	gatewaytest.Run(t, gatewaytest.Subject{
		Provider: Provider{}, Twins: []func(*sandbox.Sandbox) sandbox.Twin{nowpaymentstwin.New},
		UnsignedReplies: true, CannotClose: true, CannotRefund: true,
		Break: func(config map[string]string, _ *sandbox.Sandbox) { config["apiKey"] = "WRONG" },
	})
}

// shop is an open order of 19.90 with one payment at the twin.
type shop struct {
	*gatewaytest.Rig
	t testing.TB
	g *gateway
	o *order.Order
	p *order.Payment
}

func newShop(t testing.TB) shop {
	rig := gatewaytest.NewRig(t, Provider{}, nowpaymentstwin.New)
	g := rig.Open(rig.Config(account)).(*gateway)
	p := rig.Create(g, rig.Checkout(g, routing.QR))
	p.Watched = true
	return shop{rig, t, g, &order.Order{Status: order.Open, Amount: p.Amount, Payments: []*order.Payment{&p}}, &p}
}

func (s shop) apply(r order.Report) {
	s.o.Apply(order.Step{Now: s.Clock.Now(), NewID: system.IDs{}.NewID}, s.p, r)
}

// deposit goes through the route for scripts, and returns the IPN.
func (s shop) deposit(amount, asset string) ports.Message {
	s.t.Helper()
	resp, err := http.Post(s.Sandbox.URL("/nowpayments/deposit/"+s.p.ID), "application/json",
		strings.NewReader(`{"amount":"`+amount+`","asset":"`+asset+`"}`))
	if err != nil {
		s.t.Fatal(err)
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		s.t.Fatalf("the deposit got %s", resp.Status)
	}
	return s.LastMessage()
}

// deliver does what the service does with a notification.
func (s shop) deliver(m ports.Message) {
	s.t.Helper()
	switch n, err := s.g.ReadNotice(s.t.Context(), m); {
	case err != nil || n.PaymentID != s.p.ID:
		s.t.Fatalf("ReadNotice = %+v, %v", n, err)
	case n.Payment != nil:
		s.apply(*n.Payment)
	case n.Recheck:
		s.apply(s.Query(s.g, *s.p))
	}
}

func (s shop) wantCase(status order.Status, kind order.CaseKind, minor int64, words string) {
	s.t.Helper()
	cases := s.o.Effects.Cases
	if s.o.Status != status || len(cases) != 1 || cases[0].Kind != kind || cases[0].Amount != money.New(minor, usd) || !strings.Contains(cases[0].Detail, words) {
		s.t.Errorf("the order is %s, with cases %+v; want %s, and %s of %d saying %q", s.o.Status, cases, status, kind, minor, words)
	}
}

func TestPayerIsShownTheExactAmount(t *testing.T) {
	s := newShop(t)
	const precise = "19.929850000000000001"
	for onWire, amount := range map[string]string{due: due, `"19.9298500"`: "19.9298500", precise: precise} {
		s.Tamper = gatewaytest.Swap(due, onWire)
		got := s.Create(s.g, s.Checkout(s.g, routing.QR)).Params
		want := map[string]string{"qrCode": got["address"], "address": got["qrCode"], "amount": amount, "currency": "USDT", "network": "TRC-20"}
		if !maps.Equal(got, want) {
			t.Errorf("got %v; want %v", got, want)
		}
	}
}

func TestConfirmingThenPaid(t *testing.T) {
	s := newShop(t)
	if _, err := s.Sandbox.Pay(s.p.ID, sandbox.Choice{Outcome: "confirming"}); err != nil {
		t.Fatal(err)
	}
	early := s.LastMessage()
	for _, status := range []string{"confirming", "confirmed", "sending"} {
		s.Tamper, s.p.Confirming = gatewaytest.Swap("confirming", status), false
		if s.deliver(early); !s.p.Confirming || s.o.Status != order.Open {
			t.Errorf("%s leaves the order %s and the payment %+v", status, s.o.Status, s.p)
		}
	}
	s.Tamper = nil
	s.Pay(s.g, *s.p)
	if s.deliver(early); s.o.Status != order.Paid || s.p.TransactionID != s.p.Ref {
		t.Errorf("the order is %s, paid by %q", s.o.Status, s.p.TransactionID)
	}
}

func TestEnoughOrMorePays(t *testing.T) {
	for _, amount := range []string{due, "20"} {
		s := newShop(t)
		if s.deliver(s.deposit(amount, "")); s.o.Status != order.Paid || s.p.Received != s.p.Charge || len(s.o.Effects.Cases) > 0 {
			t.Errorf("%s: the order is %s, with cases %+v", amount, s.o.Status, s.o.Effects.Cases)
		}
	}
}

func TestIrregularDepositsBecomeCases(t *testing.T) {
	for name, tc := range map[string]struct {
		amount, asset string
		further       bool
		edit          []string
		minor         int64
		words         string
	}{
		"short":                  {amount: "10.015", minor: 1000, words: "only 10.015 of the " + due},
		"short by a millionth":   {amount: "19.929849", minor: 1989, words: "only"},
		"short but finished":     {amount: "10.015", edit: []string{"partially_paid", "finished"}, minor: 1000, words: "only"},
		"short and requoted":     {amount: "10.015", edit: []string{"partially_paid", "finished", due, "10.015"}, minor: 1000, words: "only"},
		"stuck":                  {amount: "10.015", edit: []string{"partially_paid", "failed"}, words: "support"},
		"finished in other coin": {amount: due, edit: []string{coin, "usdterc20"}, words: "USDTERC20 instead"},
		"repeated":               {amount: due, further: true, minor: 1990, words: "a further " + due},
		"repeated in part":       {amount: "5.0075", further: true, minor: 500, words: "a further 5.0075"},
		"wrong asset":            {amount: due, asset: "usdcbsc", further: true, minor: 1990, words: "USDCBSC instead"},
		"wrong asset, no rate":   {amount: "70", asset: "trx", further: true, words: "70 TRX instead"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newShop(t)
			if tc.further {
				s.deposit(due, "") // Its IPN is late.
			}
			m := s.deposit(tc.amount, tc.asset)
			s.Tamper = gatewaytest.Swap(tc.edit...)
			s.deliver(m)
			s.wantCase(order.Open, order.Irregular, tc.minor, tc.words)

			s.o.Effects.Cases = nil
			s.apply(order.Report{State: order.TradePaid, Amount: s.p.Charge, TransactionID: s.p.Ref})
			if s.deliver(m); tc.further {
				s.wantCase(order.Paid, order.ExtraMoney, tc.minor, s.p.Ref+"01")
			} else {
				s.wantCase(order.Paid, order.Irregular, tc.minor, tc.words)
			}
		})
	}
}

func TestEachFurtherDepositIsItsOwnCase(t *testing.T) {
	s := newShop(t)
	s.deliver(s.deposit(due, ""))
	first, second := s.deposit(due, ""), s.deposit(due, "")
	keys := map[string]bool{}
	for _, m := range []ports.Message{first, second, s.signed(gatewaytest.Swap(`"`+s.p.ID+`"`, "null")(first.Body))} {
		s.deliver(m)
		keys[s.o.Effects.Cases[len(s.o.Effects.Cases)-1].Key()] = true
	}
	if len(keys) != 2 || len(s.o.Effects.Cases) != 3 {
		t.Errorf("got %v", s.o.Effects.Cases)
	}
}

func TestExpiredPaymentStaysWatchedAndCanStillBePaid(t *testing.T) {
	s := newShop(t)
	s.Clock.Advance(lifetime + time.Second)
	if s.apply(s.Query(s.g, *s.p)); s.p.Status != order.PaymentFailed || !s.p.Watched || !s.p.PayableUntil.After(s.Clock.Now()) {
		t.Fatalf("got %+v", s.p)
	}
	if s.deliver(s.deposit(due, "")); s.p.Status != order.PaymentPaid {
		t.Errorf("the payment is %s", s.p.Status)
	}
}

func TestRepliesMustBeAboutWhatWasAsked(t *testing.T) {
	s := newShop(t)
	s.deposit(due, "")
	for _, edit := range [][]string{{s.p.Ref, "17"}, {s.p.ID, "another"}, {"finished", "novel"}, {`"usd"`, `"eur"`}, {due, "1e999"}} {
		s.Tamper = gatewaytest.Swap(edit...)
		if r, err := s.g.Query(t.Context(), *s.p); err == nil {
			t.Errorf("with %q, Query = %+v", edit, r)
		}
	}
	for _, edit := range [][]string{{`"order_id":"`, `"order_id":"x`}, {coin, "usdterc20"}, {"TSandbox", "0x"}, {due, "0"}, {"19.9,", "1.99,"}} {
		s.Tamper = gatewaytest.Swap(edit...)
		if session, err := s.g.Create(t.Context(), s.Checkout(s.g, routing.QR)); err == nil {
			t.Errorf("with %q, Create = %+v", edit, session)
		}
	}
	s.Tamper, s.p.Ref = nil, "17"
	if r, err := s.g.Query(t.Context(), *s.p); err == nil {
		t.Errorf("a payment that has vanished gives %+v", r)
	}
}

func TestBelowTheMinimumIsDeclined(t *testing.T) {
	s := newShop(t)
	c := s.Checkout(s.g, routing.QR)
	c.Payment.Charge.Minor = 50
	if _, err := s.g.Create(t.Context(), c); !errors.Is(err, ports.ErrDeclined) || !strings.Contains(err.Error(), "AMOUNT_MINIMAL_ERROR") {
		t.Errorf("got %v", err)
	}
}

func TestBadSettingsAreNamed(t *testing.T) {
	s := newShop(t)
	for field, value := range map[string]string{"apiKey": "A B", "ipnSecret": s.g.apiKey} {
		config := s.Config(account)
		config[field] = value
		_, err := Provider{}.Open(config, s.Env())
		if e, ok := errors.AsType[*fault.Error](err); !ok || e.Field != field {
			t.Errorf("%s: Open = %v", field, err)
		}
	}
}

func TestRefusalsAreSortedAndKeepTheKeySecret(t *testing.T) {
	g := &gateway{apiKey: "SECRET"}
	const own = `{"code":"REFUSED","message":"bad key SECRET"}`
	for _, tc := range []struct {
		status int
		body   string
		want   error
	}{{400, own, ports.ErrDeclined}, {403, own, ports.ErrDeclined}, {429, "", ports.ErrTryLater}, {403, "<html>", nil}, {408, own, nil}, {500, own, nil}} {
		if got := g.readRefusal(wire.Reply{Status: tc.status, Body: []byte(tc.body)}); !errors.Is(errors.Unwrap(got), tc.want) || strings.Contains(got.Error(), g.apiKey) {
			t.Errorf("%d %s gives %v", tc.status, tc.body, got)
		}
	}
}

func FuzzReply(f *testing.F) {
	s := newShop(f)
	f.Add(s.deposit(due, "").Body)
	f.Add(gatewaytest.Swap(`"actually_paid":`+due, `"actually_paid":"1e-06"`)(s.LastMessage().Body))
	f.Fuzz(func(t *testing.T, body []byte) {
		s.Tamper = func([]byte) []byte { return body }
		r, err := s.g.Query(t.Context(), *s.p)
		if err == nil && (r.State == "" || r.Amount.Minor < 0 || r.State == order.TradePaid && r.TransactionID != s.p.Ref) {
			t.Fatalf("Query = %+v", r)
		}
		if text := s.g.readRefusal(wire.Reply{Status: 400, Body: body}).Error(); len(text) > 400 {
			t.Fatalf("the refusal has %d bytes", len(text))
		}
	})
}
