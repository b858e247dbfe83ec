package ports

import "context"

// Identifier is implemented by gateways that can learn a payer's openid, which the jsapi scene needs.
// The openid means something only to accounts whose Merchant in that scene has the same Sub.
type Identifier interface {
	// CanIdentify reports whether the account has the settings for it. Without them, call nothing else.
	CanIdentify() bool
	// AuthorizeURL is where the payer's browser goes. It comes back to returnURL with "code" and "state" in its query.
	// The state is at most 128 letters and digits.
	AuthorizeURL(returnURL, state string) string
	// Identify trades a code, which works once, for the openid.
	Identify(ctx context.Context, code string) (openID string, err error)
}
