package access_test

import (
	"testing"

	"paymux/core/access"
)

func TestWithinOrigins(t *testing.T) {
	origins := []string{"https://shop.example", "http://localhost:3000"}
	for address, want := range map[string]bool{
		"https://shop.example":                true,
		"HTTPS://Shop.Example:443/done?a=b#c": true,
		"http://localhost:3000/done":          true,
		"":                                    false,
		"/done":                               false,
		"//shop.example/done":                 false,
		"http://shop.example/done":            false,
		"https://shop.example:8443/":          false,
		"https://shop.example.evil.example/":  false,
		"https://shop.example@evil.example/":  false,
		"https://evil.example@shop.example/":  false,
		`https://evil.example\@shop.example/`: false,
		"https://shop.example/\r\nSet: a":     false,
		"http://localhost:30001/":             false,
	} {
		if got := access.WithinOrigins(address, origins); got != want {
			t.Errorf("%q: %v; want %v", address, got, want)
		}
	}
}
