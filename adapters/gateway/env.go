package gateway

import (
	"crypto/tls"
	"net/http"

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
		config := &tls.Config{MinVersion: tls.VersionTLS12}
		if opts.CertPEM != nil {
			cert, err := tls.X509KeyPair(opts.CertPEM, opts.KeyPEM)
			if err != nil {
				return nil, err
			}
			// Certificates would be withheld from a server that lists other authorities.
			config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &cert, nil }
		}
		calls := &observed{next: h.Transport(config), clock: h.Clock, channel: channel, slots: make(chan struct{}, maxCalls)}
		return outbound.Client(calls, order.CallTimeout), nil
	}}
}
