package service

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"paymux/core/alert"
	"paymux/core/fault"
	"paymux/core/ident"
	"paymux/core/routing"
	"paymux/ports"
)

// streaks is this node's own count of failures in a row, so that a call that works writes nothing.
type streaks struct {
	mu sync.Mutex
	of map[streakKey]routing.Streak
}

// Creates are counted apart, or queries that work would hide a provider that takes no new payments.
type streakKey struct {
	accountID string
	creating  bool
}

func (s *streaks) note(key streakKey, o routing.Outcome) (suspect, surely bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.of == nil {
		s.of = map[streakKey]routing.Streak{}
	}
	streak := s.of[key]
	suspect, surely = streak.Note(o)
	s.of[key] = streak
	return suspect, surely
}

// outcomeOf holds against an account only what is evidence of an outage, or of bad credentials.
func outcomeOf(ctx context.Context, calls *ports.Calls, err error) routing.Outcome {
	err = fault.CauseOf(err)
	_, decoded := errors.AsType[*ports.Refusal](err)
	switch made, unreachable, _ := calls.Seen(); {
	case !made, ctx.Err() != nil:
		return routing.Untested
	case err == nil:
		return routing.Worked
	case errors.Is(err, ports.ErrBadAccount):
		return routing.Refused
	case errors.Is(err, ports.ErrOutage), unreachable && !decoded && !errors.Is(err, ports.ErrThrottled):
		return routing.Unreachable
	}
	return routing.Answered
}

func (s *Service) noteCreate(ctx context.Context, account *ports.Account, scene routing.Scene, calls *ports.Calls, err error) {
	s.Tally.ofAccount(account, alert.Creates, err != nil)
	next := account.Health
	if errors.Is(err, ports.ErrNotContracted) {
		next = next.Lack(scene, s.Clock.Now())
	} else if err == nil {
		next = next.Has(scene)
	}
	if next != account.Health {
		s.saveHealth(ctx, account, next, time.Time{})
		return
	}
	s.noteCalls(ctx, account, true, calls, err)
}

// noteCalls holds an operation for or against its account. Only creates can take it out without a probe:
// queries that fail may all be about one payment.
func (s *Service) noteCalls(ctx context.Context, account *ports.Account, creating bool, calls *ports.Calls, callErr error) {
	if made, _, took := calls.Seen(); made {
		s.Tally.ofAccount(account, alert.Calls, took >= alert.SlowCall)
	}
	if errors.Is(fault.CauseOf(callErr), ports.ErrThrottled) {
		s.brakes.press(account.ID, s.Clock.Now())
		return
	}
	if account.Health.Down {
		return
	}
	suspect, surely := s.streaks.note(streakKey{account.ID, creating}, outcomeOf(ctx, calls, callErr))
	if !suspect {
		return
	}
	now, next := s.Clock.Now(), account.Health
	if surely && creating {
		next = next.Fail(routing.Unreachable, callErr.Error(), now)
	}
	s.saveHealth(ctx, account, next, now)
}

func (s *Service) saveHealth(ctx context.Context, account *ports.Account, next routing.Health, probeAt time.Time) {
	ctx, cancel := detach(ctx)
	defer cancel()
	if err := s.Health.Save(ctx, account.Tenant, account.ID, account.Health, next, probeAt); err != nil {
		slog.WarnContext(ctx, "a failing account stays in use until its next failures", "account", account.ID, "error", err)
	}
}

// ProbeAccount tests an account that is suspect or down, with a request that no payer had a part in.
// It reports whether the account needs no more probes, and what is left of its rest if it was too soon for one.
func (s *Service) ProbeAccount(ctx context.Context, tenant ident.Tenant, accountID string) (done bool, rest time.Duration, err error) {
	account, err := s.Directory.Account(ctx, tenant, accountID)
	if err != nil {
		return false, 0, err
	}
	stored, err := s.Health.Of(ctx, tenant) // The directory may not show yet what caused this probe.
	if err != nil {
		return false, 0, err
	}
	read := stored[accountID]
	next, tested := read.Recover(s.Clock.Now()), true // A disabled account starts afresh.
	if account.Enabled {
		if rest = read.Rest(s.Clock.Now()); rest > 0 {
			return false, rest, nil
		}
		outcome, reason := probe(ctx, account)
		next, tested = read.Probed(outcome, reason, s.Clock.Now()), outcome != routing.Untested
	}
	if next != read {
		err = s.Health.Save(ctx, tenant, accountID, read, next, time.Time{})
	}
	return err == nil && tested && !next.Down, 0, err
}

func probe(ctx context.Context, account *ports.Account) (outcome routing.Outcome, reason string) {
	gateway, err := account.Gateway()
	if err != nil {
		return routing.Refused, err.Error()
	}
	calling, calls := ports.WithCalls(ctx)
	if _, err = call(calling, gateway.Test); err != nil {
		reason = err.Error()
	}
	return outcomeOf(ctx, calls, err), reason
}
