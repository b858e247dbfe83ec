// Command paybench measures a built paymux against baselines, in one run on one machine.
// It talks only to loopback servers that it starts. docs/performance.md explains the method.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"regexp"
	"syscall"
	"time"
)

var (
	binary   = flag.String("paymux", "bin/paymux", "the binary to measure")
	rounds   = flag.Int("rounds", 5, "how often each measurement is made")
	length   = flag.Duration("for", 3*time.Second, "how long one measurement lasts")
	orders   = flag.Int("orders", 1_000_000, "the orders in the large database; 0 leaves it out")
	tenants  = flag.Int("tenants", 1000, "the tenants in the large database")
	only     = flag.String("only", "", "a pattern for the names of the measurements to make")
	profiles = flag.String("profiles", "", "a folder for CPU profiles, which need a binary built with -tags profile")
	bareAddr = flag.String("bare", "", "serve the bare Fiber baseline at this address, and do nothing else")
)

func main() {
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx)
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "paybench:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context) error {
	if *bareAddr != "" {
		return serveBare(ctx, *bareAddr)
	}
	wanted, err := regexp.Compile(*only)
	if err != nil {
		return fmt.Errorf("-only: %w", err)
	}
	r := &rig{}
	defer r.close()
	if err := r.open(ctx); err != nil {
		return err
	}
	type part struct {
		name string
		run  func(context.Context) error
	}
	var parts []part
	for _, c := range r.contests() {
		parts = append(parts, part{c.name, func(ctx context.Context) error { return r.compare(ctx, c) }})
	}
	for _, p := range append(parts, part{"neighbour", r.neighbour}, part{"steady", r.steady}, part{"console", r.console}, part{"footprint", r.footprint}, part{"verify", r.verify}) {
		if !wanted.MatchString(p.name) {
			continue
		}
		if err := p.run(ctx); err != nil {
			return fmt.Errorf("%s: %w", p.name, err)
		}
	}
	return nil
}
