package routing

import "time"

// Outcome is what one call to a provider showed about its account.
type Outcome int

// The outcomes.
const (
	Untested    Outcome = iota // Nothing reached the network, or we stopped waiting for reasons of our own.
	Worked                     // The provider did as it was asked.
	Answered                   // It said no, or something that we cannot read. That proves no fault of the account's.
	Refused                    // It does not accept the account's credentials.
	Unreachable                // A network fault, a timeout, or a server error that is no refusal.
)

// MaxStreak is how many calls in a row may fail before the account is in question.
const MaxStreak = 5

// Streak counts one kind of call to one account since the last that worked.
type Streak struct{ failed, unreachable int }

// Note counts a call. Each MaxStreak failures in a row make the account suspect. It is surely at fault
// only if none was answered: refusals alone must not let one caller take an account away from the rest.
func (s *Streak) Note(o Outcome) (suspect, surely bool) {
	switch o {
	case Worked:
		*s = Streak{}
	case Unreachable:
		s.unreachable++
		s.failed++
	case Answered, Refused:
		s.failed++
	case Untested:
	}
	suspect, surely = s.failed >= MaxStreak, s.unreachable >= MaxStreak
	if suspect {
		*s = Streak{}
	}
	return suspect, surely
}

// Health is whether an account is given new payments. The zero Health is an account that has never failed.
type Health struct {
	Down     bool
	Since    time.Time // When Down last changed.
	Reason   string    // Why it last went down.
	Refused  bool      // The provider answers, but does not accept the account.
	Relapses int       // How many times running it has gone down soon after recovering.

	Lacks   string    // The scenes that its provider has refused as not contracted, with commas between.
	LacksAt time.Time // When it last did.
}

const (
	firstRest   = 2 * time.Second
	longestRest = 5 * time.Minute
	// probation is how long a recovery must last for the next failure not to be a relapse.
	probation = 10 * time.Minute
)

// Fail takes the account out of selection.
func (h Health) Fail(o Outcome, reason string, now time.Time) Health {
	if h.Down {
		return h
	}
	down := Health{Down: true, Since: now, Reason: reason, Refused: o == Refused, Lacks: h.Lacks, LacksAt: h.LacksAt}
	if now.Before(h.Since.Add(probation)) {
		down.Relapses = h.Relapses + 1
	}
	return down
}

// Recover puts the account back.
func (h Health) Recover(now time.Time) Health {
	if h.Down {
		h.Down, h.Since = false, now
	}
	return h
}

// Rest is how long until a probe is worth making. It grows with each relapse,
// because a provider may pass its probes and still fail payments.
func (h Health) Rest(now time.Time) time.Duration {
	if !h.Down {
		return 0
	}
	return max(0, h.Since.Add(min(firstRest<<(2*min(h.Relapses, 4)), longestRest)).Sub(now))
}

// Probed applies the outcome of a call that held no caller's input.
func (h Health) Probed(o Outcome, reason string, now time.Time) Health {
	switch {
	case o == Untested:
		return h
	case o == Worked, o == Answered:
		return h.Recover(now)
	// Any answer ends an outage. A probe checks more than payments need, and must not keep a working account out.
	case o == Refused && h.Down && !h.Refused:
		return h.Recover(now)
	}
	return h.Fail(o, reason, now)
}
