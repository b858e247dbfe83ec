// Package redis shares rate limits between nodes. Nothing in Redis is ever the only copy.
package redis

import (
	"context"
	"fmt"
	"log/slog"
	"net/url"
	"sync/atomic"
	"time"

	goredis "github.com/redis/go-redis/v9"

	"paymux/adapters/gateway/wire"
)

// timeout is short, because callers can do without Redis and should not wait for it.
const timeout = 500 * time.Millisecond

func init() { goredis.SetLogger(debugLog{}) }

// debugLog keeps the driver's plain-text chatter out of the JSON logs.
type debugLog struct{}

func (debugLog) Printf(ctx context.Context, format string, args ...any) {
	slog.DebugContext(ctx, fmt.Sprintf(format, args...))
}

// Connect returns a client for a redis:// or rediss:// URL. It dials when it is first used.
// With master_name in its query, the URL names Sentinels, and the client follows their primary.
func Connect(rawURL string) (*goredis.Client, error) {
	if u, err := url.Parse(rawURL); err == nil && u.Query().Has("master_name") {
		options, err := goredis.ParseFailoverURL(rawURL)
		if err != nil {
			return nil, wire.WithoutURL(err)
		}
		options.DialTimeout, options.ReadTimeout, options.PoolTimeout = timeout, timeout, timeout
		options.MaxRetries, options.DialerRetries = 1, 1
		return goredis.NewFailoverClient(options), nil
	}
	options, err := goredis.ParseURL(rawURL)
	if err != nil {
		return nil, wire.WithoutURL(err)
	}
	options.DialTimeout, options.ReadTimeout, options.PoolTimeout = timeout, timeout, timeout
	options.MaxRetries, options.DialerRetries = 1, 1
	return goredis.NewClient(options), nil
}

// Outage lets callers skip Redis for a second after it fails, instead of each waiting to find out.
type Outage struct{ until atomic.Int64 }

// Active reports whether Redis should be skipped.
func (o *Outage) Active() bool { return time.Now().UnixNano() < o.until.Load() }

// Note records a call's outcome, and reports whether it failed.
func (o *Outage) Note(ctx context.Context, err error, fallback string) bool {
	if err == nil {
		return false
	}
	now := time.Now()
	if last := o.until.Swap(now.Add(time.Second).UnixNano()); now.Sub(time.Unix(0, last)) > time.Minute {
		slog.WarnContext(ctx, "Redis is unavailable; "+fallback, "error", err)
	}
	return true
}
