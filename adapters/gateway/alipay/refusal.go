package alipay

import (
	"errors"
	"fmt"
	"strings"

	"paymux/ports"
)

// refusal is a verified error from Alipay.
type refusal struct{ code, sub, text string }

func (r *refusal) Error() string { return fmt.Sprintf("%s %s: %s", r.code, r.sub, r.text) }

// Unwrap sorts refusals by what they prove. Nil leaves the outcome unknown.
func (r *refusal) Unwrap() error {
	switch {
	case r.code == "40005", r.sub == "SELLER_BALANCE_NOT_ENOUGH", r.sub == "REASON_TRADE_BEEN_FREEZEN":
		return ports.ErrTryLater
	case strings.Contains(r.sub, "SYSTEM_ERROR"), r.sub == "TRADE_HAS_SUCCESS", r.sub == "DISCORDANT_REPEAT_REQUEST":
		return nil
	case r.code == "20001", strings.HasPrefix(r.code, "4"):
		return ports.ErrDeclined
	}
	return nil
}

func notStarted(err error) bool {
	r, ok := errors.AsType[*refusal](err)
	return ok && r.sub == "TRADE_NOT_EXIST"
}
