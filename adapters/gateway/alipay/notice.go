package alipay

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"strings"

	"paymux/adapters/gateway/wire"
	"paymux/core/order"
	"paymux/ports"
)

// parseFields reads a form, or the same fields as a JSON object, which is how some relays pass them on.
func parseFields(encoded string) (fields map[string]string, err error) {
	if !strings.HasPrefix(strings.TrimSpace(encoded), "{") {
		return wire.ParseForm(encoded)
	}
	err = json.Unmarshal([]byte(encoded), &fields)
	return fields, err
}

// Recognize knows Alipay's notifications by their form fields.
func (Provider) Recognize(m ports.Message) (string, bool) {
	fields, err := parseFields(string(m.Body))
	return fields["out_trade_no"], err == nil && fields["trade_status"]+fields["notify_type"] != ""
}

// Acknowledge answers with the exact word that stops Alipay's retries.
func (Provider) Acknowledge(_ ports.Message, refusal error) ports.Reply {
	return wire.Acknowledge(refusal, "text/plain", "success", "fail")
}

// verifyForm returns a signed form's fields in UTF-8, having verified them in the charset that they came in.
func (g *gateway) verifyForm(encoded string) (map[string]string, error) {
	fields, err := parseFields(encoded)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ports.ErrUnverified, err)
	}
	if !g.trust.verify(wire.Sorted(fields, "sign", "sign_type"), fields["sign"]) {
		return nil, ports.ErrUnverified
	}
	for name, value := range fields {
		fields[name] = wire.UTF8(value)
	}
	return fields, nil
}

func (g *gateway) ReadNotice(ctx context.Context, m ports.Message) (ports.Notice, error) {
	f, err := g.verifyForm(string(m.Body))
	if err != nil {
		return ports.Notice{}, err
	}
	notice := ports.Notice{PaymentID: f["out_trade_no"]}
	merchant := order.Merchant{ID: f["app_id"], Sub: f["seller_id"]}
	if f["out_biz_no"]+f["gmt_refund"]+f["refund_fee"] != "" {
		// The message gives only a running total, so the amount has to be asked for.
		refund, err := g.queryRefund(ctx, notice.PaymentID, cmp.Or(f["out_biz_no"], notice.PaymentID))
		refund.Merchant, notice.Refund = merchant, &refund
		return notice, err
	}
	r, err := report(f["trade_status"], f["trade_no"], f["total_amount"], f["gmt_payment"])
	if notice.Recheck = err != nil; !notice.Recheck {
		r.Merchant, notice.Payment = merchant, &r
	}
	return notice, nil
}
