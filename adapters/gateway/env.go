package gateway

import (
	"crypto/tls"
	"net/http"
	"strings"

	"paymux/adapters/outbound"
	"paymux/core/order"
	"paymux/core/routing"
	"paymux/ports"
)

// Host builds the environments that gateways run in.
type Host struct {
	Clock     ports.Clock
	Transport func(*tls.Config) http.RoundTripper
}

// Env returns the environment of one account.
func (h Host) Env(channel routing.Channel) ports.GatewayEnv {
	return ports.GatewayEnv{Clock: h.Clock, Client: func(opts ports.ClientOptions) (*http.Client, error) {
		next := h.Transport(&tls.Config{MinVersion: tls.VersionTLS12})
		if opts.CertPEM != nil {
			cert, err := tls.X509KeyPair(opts.CertPEM, opts.KeyPEM)
			if err != nil {
				return nil, err
			}
			// Certificates would be withheld from a server that lists other authorities.
			show := func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &cert, nil }
			next = byPath{path: opts.CertPath, certified: h.Transport(&tls.Config{MinVersion: tls.VersionTLS12, GetClientCertificate: show}), rest: next}
		}
		calls := &observed{next: next, clock: h.Clock, channel: channel, slots: make(chan struct{}, maxCalls)}
		return outbound.Client(calls, order.CallTimeout), nil
	}}
}

// byPath keeps an account's own connections for the calls that need its certificate.
type byPath struct {
	path            string
	certified, rest http.RoundTripper
}

func (t byPath) RoundTrip(r *http.Request) (*http.Response, error) {
	if strings.Contains(r.URL.Path, t.path) {
		return t.certified.RoundTrip(r)
	}
	return t.rest.RoundTrip(r)
}
