package bill

import "time"

const (
	// CatchUp is how far back days are planned, and how long a missing bill is asked for.
	CatchUp = 30 * 24 * time.Hour
	// patience is how long past its usual hour a bill may take before it is overdue.
	patience = 6 * time.Hour
	// doubt is how long "there is no bill" may still mean "not yet": providers say both in the same words.
	doubt = 48 * time.Hour

	firstRetry, lastRetry = 10 * time.Minute, 2 * time.Hour
)

// Plan returns a day that is waiting for its bill.
func Plan(key Key, c Calendar, now time.Time) Bill {
	ready := c.ReadyAt(key.Day)
	return Bill{Key: key, DueAt: ready, OverdueAt: latest(ready, now).Add(patience)}
}

// Ended lists the days that are over, of an account that was in use between two moments.
func (c Calendar) Ended(since, until, now time.Time) (days []Day) {
	first := c.DayOf(latest(since.Add(-c.Slack()), now.Add(-CatchUp)))
	for day, last := first, min(c.DayOf(until.Add(c.Slack())), c.DayOf(now).Add(-1)); day <= last; day = day.Add(1) {
		days = append(days, day)
	}
	return days
}

// Retry is when to ask again for a bill after some tries. It is zero once the day is too old.
func (c Calendar) Retry(day Day, tries int, now time.Time) time.Time {
	if now.After(c.End(day).Add(CatchUp)) {
		return time.Time{}
	}
	return latest(c.ReadyAt(day), now.Add(min(time.Duration(tries)*firstRetry, lastRetry)))
}

// SureAt is when a provider that has no bill for a day is believed.
func (c Calendar) SureAt(day Day) time.Time { return c.ReadyAt(day).Add(doubt) }

// Recheck is when a day that has this bill should be fetched once more, or zero.
func (b Bill) Recheck(c Calendar) time.Time {
	switch {
	case !b.Complete:
		return c.ReadyAt(b.Day)
	case b.Source == NoTrades && b.AsOf.Before(c.SureAt(b.Day)):
		return c.SureAt(b.Day)
	}
	return time.Time{}
}

func latest(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
