package access

import (
	"net/url"
	"slices"
	"strings"
)

// WithinOrigins reports whether an address is on one of an app's own sites.
// A stranger may name no other, or the app's checkout would send its payers wherever they liked.
func WithinOrigins(address string, origins []string) bool {
	u, err := url.Parse(address)
	if err != nil || u.User != nil || u.Host == "" {
		return false
	}
	usualPort := map[string]string{"http": ":80", "https": ":443"}[u.Scheme]
	// Only ASCII is lowered: a browser may take another letter's lower case for another host.
	host := strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' {
			return r - 'A' + 'a'
		}
		return r
	}, strings.TrimSuffix(u.Host, usualPort))
	return slices.Contains(origins, u.Scheme+"://"+host)
}
