package tenants

import (
	"context"
	"sync/atomic"

	"golang.org/x/sync/singleflight"
)

// flights runs one read at a time for each key, so that a slower read can never replace a newer one.
// It numbers them as they begin: that orders what they saw, which versions cannot do once commits have been lost.
type flights struct {
	group singleflight.Group
	begun atomic.Uint64
}

type landed[T any] struct {
	number uint64
	value  *T
}

// share returns the result of a read that began after the call, or of the one under way if that is good enough.
// No caller can cancel a read; the store bounds it.
func share[T any](
	ctx context.Context, f *flights, key string,
	goodEnough func(*T) bool, read func(ctx context.Context, number uint64) (*T, error),
) (*T, error) {
	for arrived := f.begun.Load(); ; { // The second flight began after the call.
		result, err, _ := f.group.Do(key, func() (any, error) {
			number := f.begun.Add(1)
			value, err := read(context.WithoutCancel(ctx), number)
			return landed[T]{number, value}, err
		})
		if got := result.(landed[T]); err != nil || got.number > arrived || goodEnough != nil && goodEnough(got.value) {
			return got.value, err
		}
	}
}
