//go:build profile

package main

import (
	"log/slog"
	"net/http"
	_ "net/http/pprof"
	"os"
)

// A binary built with -tags profile serves Go's profiles at PROFILE_ADDR, for paybench.
func init() {
	if addr := os.Getenv("PROFILE_ADDR"); addr != "" {
		go func() { slog.Error("profiles are not served", "error", http.ListenAndServe(addr, nil)) }()
	}
}
