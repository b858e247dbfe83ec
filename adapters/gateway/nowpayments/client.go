package nowpayments

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"

	"paymux/adapters/gateway/wire"
	"paymux/ports"
)

// call sends body, if there is one, and decodes a successful reply.
func (g *gateway) call(ctx context.Context, method, path string, body, into any) error {
	reply, err := wire.DoJSON(ctx, g.client, method, g.url+path, http.Header{"X-Api-Key": {g.apiKey}}, body)
	if err != nil {
		return err
	}
	if reply.Status/100 != 2 {
		return g.readRefusal(reply)
	}
	if err := json.Unmarshal(reply.Body, into); err != nil {
		return fmt.Errorf("the reply from NOWPayments is unreadable: %w", err)
	}
	return nil
}

// readRefusal says what a failed reply proves. A page from something in between proves nothing.
func (g *gateway) readRefusal(reply wire.Reply) error {
	var body struct{ Code, Message string }
	_ = json.Unmarshal(reply.Body, &body) // Any other body leaves both empty.
	said := wire.Cut(strings.ReplaceAll(strings.TrimSpace(body.Code+" "+body.Message), g.apiKey, "***"), 300)
	switch {
	case reply.Status == http.StatusTooManyRequests:
		return fmt.Errorf("%w: HTTP 429 from NOWPayments", ports.ErrTryLater)
	case said == "":
		return fmt.Errorf("HTTP %d from NOWPayments", reply.Status)
	case reply.Status/100 == 4 && reply.Status != http.StatusRequestTimeout:
		return fmt.Errorf("%w: %s", ports.ErrDeclined, said)
	}
	return fmt.Errorf("HTTP %d from NOWPayments: %s", reply.Status, said)
}
