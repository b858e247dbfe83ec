package creem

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
	header := http.Header{"X-Api-Key": {g.apiKey}, "Accept": {"application/json"}}
	reply, err := wire.DoJSON(ctx, g.client, method, g.url+path, header, body)
	if err != nil {
		return err
	}
	if reply.Status/100 != 2 {
		return g.readRefusal(reply)
	}
	if err := json.Unmarshal(reply.Body, into); err != nil {
		return fmt.Errorf("the reply from Creem is unreadable: %w", err)
	}
	return nil
}

// refusal is a reply other than success. Its text is empty unless the body is Creem's own.
type refusal struct {
	status int
	text   string
}

func (g *gateway) readRefusal(reply wire.Reply) refusal {
	var body struct {
		Error   string
		Message any // A list, a string, or absent.
	}
	if json.Unmarshal(reply.Body, &body) != nil || body.Error == "" {
		return refusal{status: reply.Status}
	}
	if body.Message != nil {
		body.Error += ": " + strings.Trim(fmt.Sprint(body.Message), "[]")
	}
	return refusal{reply.Status, wire.Cut(strings.ReplaceAll(body.Error, g.apiKey, "***"), 300)}
}

func (r refusal) Error() string {
	return strings.TrimSpace(fmt.Sprintf("HTTP %d from Creem %s", r.status, r.text))
}

// Unwrap says what the refusal proves. A page from something in between proves nothing.
func (r refusal) Unwrap() error {
	switch r.status {
	case http.StatusTooManyRequests:
		return ports.ErrTryLater
	case http.StatusBadRequest, http.StatusUnauthorized, http.StatusForbidden, http.StatusNotFound:
		if r.text != "" {
			return ports.ErrDeclined
		}
	}
	return nil
}
