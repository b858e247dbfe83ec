package keys

import (
	"crypto/x509"
	"slices"
	"time"

	"software.sslmate.com/src/go-pkcs12"
)

// Expiries returns when the certificates in an account's settings run out, for each setting that holds any.
// A PKCS#12 file is opened with the setting of the same name plus "Password".
func Expiries(config map[string]string) map[string]time.Time {
	expiries := map[string]time.Time{}
	for name, text := range config {
		certs := certificatesIn(text, config[name+"Password"])
		// Authorities that come with a certificate outlive it. Among equals, a bundle lasts as long as its last.
		if leaves := slices.DeleteFunc(slices.Clone(certs), func(c *x509.Certificate) bool { return c.IsCA }); len(leaves) > 0 {
			certs = leaves
		}
		if len(certs) > 0 {
			expiries[name] = slices.MaxFunc(certs, func(a, b *x509.Certificate) int { return a.NotAfter.Compare(b.NotAfter) }).NotAfter
		}
	}
	return expiries
}

func certificatesIn(text, password string) (certs []*x509.Certificate) {
	blocks, _ := Blocks(text) // Most settings hold no certificate.
	for _, der := range blocks {
		if cert, err := x509.ParseCertificate(der); err == nil {
			certs = append(certs, cert)
		} else if _, first, others, err := pkcs12.DecodeChain(der, password); err == nil {
			certs = append(append(certs, first), others...)
		}
	}
	return certs
}
