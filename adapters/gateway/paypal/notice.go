package paypal

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"

	"paymux/adapters/gateway/wire"
	"paymux/core/order"
	"paymux/ports"
)

type envelope struct {
	Type         string          `json:"event_type"`
	ResourceType string          `json:"resource_type"`
	Resource     json.RawMessage `json:"resource"`
}

// paymentID reads an event about an order or a capture.
func (e envelope) paymentID() string {
	if e.ResourceType == "refund" {
		return "" // Its custom_id may be the refund's own.
	}
	var r struct {
		CustomID string `json:"custom_id"`
		trade
	}
	_ = json.Unmarshal(e.Resource, &r) // A field of another shape leaves the rest readable.
	if len(r.Units) > 0 {
		return untag(r.Units[0].CustomID)
	}
	return untag(r.CustomID)
}

// Recognize knows PayPal's events by their header.
func (Provider) Recognize(m ports.Message) (string, bool) {
	if m.Header.Get(signatureHeader) == "" {
		return "", false
	}
	var e envelope
	_ = json.Unmarshal(m.Body, &e) // An unreadable event names no payment.
	return e.paymentID(), true
}

// Acknowledge answers with the status, which is all that PayPal reads.
func (Provider) Acknowledge(_ ports.Message, refusal error) ports.Reply {
	return wire.Acknowledge(refusal, "text/plain", "ok", "refused")
}

// ReadNotice books no money on an event's word. The signature covers only a CRC-32 of the body, and
// anyone who has the public client ID can make an order of their own that carries our custom_id.
func (g *gateway) ReadNotice(ctx context.Context, m ports.Message) (ports.Notice, error) {
	if err := g.verify(ctx, m); err != nil {
		return ports.Notice{}, err
	}
	var e envelope
	if json.Unmarshal(m.Body, &e) != nil {
		return ports.Notice{}, fmt.Errorf("%w: it is not an event", ports.ErrUnverified)
	}
	return g.readEvent(ctx, e)
}

func (g *gateway) readEvent(ctx context.Context, e envelope) (ports.Notice, error) {
	switch e.Type {
	case "CHECKOUT.ORDER.APPROVED", "CHECKOUT.PAYMENT-APPROVAL.REVERSED",
		"PAYMENT.CAPTURE.COMPLETED", "PAYMENT.CAPTURE.PENDING", "PAYMENT.CAPTURE.DENIED", "PAYMENT.CAPTURE.DECLINED":
		id := e.paymentID()
		return ports.Notice{PaymentID: id, Recheck: id != ""}, nil
	case "PAYMENT.CAPTURE.REFUNDED":
		return g.refundNotice(ctx, e)
	case "PAYMENT.CAPTURE.REVERSED":
		return g.reversalNotice(ctx, e)
	case "CUSTOMER.DISPUTE.CREATED", "CUSTOMER.DISPUTE.RESOLVED":
		return g.disputeNotice(ctx, e)
	}
	return ports.Notice{}, nil
}

func (e envelope) decode(into any) error {
	if json.Unmarshal(e.Resource, into) != nil {
		return fmt.Errorf("the resource of event %s from PayPal is unreadable", e.Type)
	}
	return nil
}

// paymentOf returns our payment for a capture, or nothing if the capture is other business.
func (g *gateway) paymentOf(ctx context.Context, captureID string) (string, error) {
	if captureID == "" {
		return "", nil
	}
	capture, err := g.readMovement(ctx, capturesPath, captureID)
	switch {
	case refusedWith(err, http.StatusNotFound), refusedWith(err, http.StatusForbidden):
		return "", nil // The app can read every capture that it made.
	case err != nil:
		return "", err
	}
	return untag(capture.CustomID), nil
}

func (g *gateway) refundNotice(ctx context.Context, e envelope) (ports.Notice, error) {
	var told movement
	if err := e.decode(&told); err != nil {
		return ports.Notice{}, err
	}
	refund, err := g.readMovement(ctx, refundsPath, told.ID)
	if refusedWith(err, http.StatusForbidden) {
		return ports.Notice{}, nil
	} else if err != nil {
		return ports.Notice{}, err
	}
	captureID := refund.captureID()
	if captureID == "" {
		return ports.Notice{}, fmt.Errorf("refund %.40q from PayPal names no capture", refund.ID)
	}
	paymentID, err := g.paymentOf(ctx, captureID)
	if paymentID == "" {
		return ports.Notice{}, err
	}
	report, err := refundReport(refund, refund.refundID(paymentID))
	if err != nil {
		return ports.Notice{PaymentID: paymentID}, err
	}
	report.TransactionID = captureID
	return ports.Notice{PaymentID: paymentID, Refund: &report}, nil
}

// reversalNotice reads money that PayPal took back, which it describes as a refund.
func (g *gateway) reversalNotice(ctx context.Context, e envelope) (ports.Notice, error) {
	var reversal movement
	if err := e.decode(&reversal); err != nil {
		return ports.Notice{}, err
	}
	report := order.DisputeReport{ID: reversal.ID, Stage: "reversed", Reason: wire.Cut(reversal.Note, 255)}
	return g.disputed(ctx, cmp.Or(reversal.captureID(), reversal.ID), reversal.Amount, report)
}

var outcomes = map[string]string{"RESOLVED_SELLER_FAVOUR": "won", "RESOLVED_BUYER_FAVOUR": "lost"}

func (g *gateway) disputeNotice(ctx context.Context, e envelope) (ports.Notice, error) {
	var d struct {
		ID      string `json:"dispute_id"`
		Reason  string `json:"reason"`
		Amount  amount `json:"dispute_amount"`
		Outcome struct {
			Code string `json:"outcome_code"`
		} `json:"dispute_outcome"`
		Transactions []struct {
			CaptureID string `json:"seller_transaction_id"`
		} `json:"disputed_transactions"`
	}
	if err := e.decode(&d); err != nil || len(d.Transactions) == 0 {
		return ports.Notice{}, err
	}
	report := order.DisputeReport{ID: d.ID, Stage: "opened", Reason: d.Reason}
	if e.Type == "CUSTOMER.DISPUTE.RESOLVED" {
		report.Stage = cmp.Or(outcomes[d.Outcome.Code], strings.ToLower(d.Outcome.Code), "resolved")
	}
	return g.disputed(ctx, d.Transactions[0].CaptureID, d.Amount, report)
}

func (g *gateway) disputed(ctx context.Context, captureID string, figure amount, report order.DisputeReport) (ports.Notice, error) {
	paymentID, err := g.paymentOf(ctx, captureID)
	if paymentID == "" {
		return ports.Notice{}, err
	}
	report.Amount, _ = figure.read() // A person must hear of it even without the amount.
	return ports.Notice{PaymentID: paymentID, Dispute: &report}, nil
}
