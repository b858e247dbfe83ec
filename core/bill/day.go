package bill

import (
	"time"

	"paymux/core/fault"
)

// Day is a provider's business day, as YYYY-MM-DD. Days sort as text.
type Day string

// ParseDay reads a day that a bill could be for.
func ParseDay(text string) (Day, error) {
	if t, err := time.Parse(time.DateOnly, text); err != nil || t.Year() < 2000 {
		return "", fault.Field("date", "must be a day written as YYYY-MM-DD, from 2000 on")
	}
	return Day(text), nil
}

// Date is the day's midnight in UTC.
func (d Day) Date() time.Time {
	t, _ := time.Parse(time.DateOnly, string(d)) // Every Day was parsed or formatted.
	return t
}

// Add returns a later day, or an earlier one.
func (d Day) Add(days int) Day { return Day(d.Date().AddDate(0, 0, days).Format(time.DateOnly)) }

// Calendar is how a provider cuts time into bills.
type Calendar struct {
	Zone  *time.Location
	Early time.Duration // How long before midnight its day ends.
	Ready time.Duration // How long after that the bill is usually there.
	Loose time.Duration // How far the end may move, beyond what clocks disagree by.
}

// skew is how far a provider's clock may be from ours.
const skew = 5 * time.Minute

// Slack is how far from the end of a day a trade may be, and still land on either side.
func (c Calendar) Slack() time.Duration { return skew + c.Loose }

// DayOf returns the day that a moment belongs to.
func (c Calendar) DayOf(t time.Time) Day { return Day(t.Add(c.Early).In(c.Zone).Format(time.DateOnly)) }

// Start is a day's first moment.
func (c Calendar) Start(d Day) time.Time {
	year, month, day := d.Date().Date()
	return time.Date(year, month, day, 0, 0, 0, 0, c.Zone).Add(-c.Early)
}

// End is the first moment of the day after.
func (c Calendar) End(d Day) time.Time { return c.Start(d.Add(1)) }

// ReadyAt is when a day's bill is first worth asking for.
func (c Calendar) ReadyAt(d Day) time.Time { return c.End(d).Add(c.Ready) }

// Span bounds the times that a day's bill may hold.
func (c Calendar) Span(d Day) (from, to time.Time) {
	return c.Start(d).Add(-c.Slack()), c.End(d).Add(c.Slack())
}
