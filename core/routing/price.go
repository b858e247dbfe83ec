package routing

import (
	"cmp"
	"slices"

	"paymux/core/money"
)

// Unit is a provider's own rules for one currency, in that currency's minor units. A zero field is no rule.
type Unit struct {
	Step     int64 // Amounts must be a multiple of it, as when a provider takes no decimals.
	Min, Max int64
}

// price works out what the provider would charge, and what the route's limits should count.
// An order in a currency that the account does not take is converted into the account's first.
func (c Candidate) price(req Request) (Offer, *Omission) {
	currency := req.Amount.Currency
	if len(c.Abilities.Currencies) > 0 && !slices.Contains(c.Abilities.Currencies, currency) {
		currency = c.Abilities.Currencies[0]
	}
	unit := c.Abilities.Units[currency]
	offer := Offer{Route: c.Route, Scenes: c.Abilities.Scenes, Lacking: c.Abilities.Lacking, Step: cmp.Or(unit.Step, 1)}
	var omitted *Omission
	if offer.Charge, offer.Rate, omitted = c.convert(req, currency, offer.Step); omitted != nil {
		return offer, omitted
	}
	switch minor, least := offer.Charge.Minor, max(unit.Min, offer.Step); {
	case req.Amount.IsZero():
	case minor%offer.Step != 0:
		return c.omit(WrongDecimals, "it takes only multiples of %s", money.New(offer.Step, currency))
	case minor < least:
		return c.omit(BelowMinimum, "it takes at least %s", money.New(least, currency))
	case minor > cmp.Or(unit.Max, money.MaxMinor):
		return c.omit(AboveMaximum, "it takes at most %s", money.New(cmp.Or(unit.Max, money.MaxMinor), currency))
	}
	if c.Currency == currency {
		offer.Counted = offer.Charge
		return offer, nil
	}
	offer.Counted, _, omitted = c.convert(req, c.Currency, 1)
	if limited := c.MinMinor > 0 || c.MaxMinor > 0 || c.DailyCapMinor > 0; !limited {
		return offer, nil // Without limits, nothing depends on the count.
	}
	return offer, omitted
}

func (c Candidate) convert(req Request, to money.Currency, step int64) (money.Money, money.Rate, *Omission) {
	rate, missing := req.Rates.Find(money.Pair{From: req.Amount.Currency, To: to})
	if missing == nil && rate == "" {
		return req.Amount, "", nil
	}
	var omitted *Omission
	converted, fits := rate.Convert(req.Amount, to, step)
	switch {
	case missing != nil && missing.StaleSince.IsZero():
		_, omitted = c.omit(NoRate, "%v", missing)
	case missing != nil:
		_, omitted = c.omit(StaleRate, "%v", missing)
	case !fits:
		_, omitted = c.omit(AboveMaximum, "the amount is too large in %s", to)
	default:
		return converted, rate, nil
	}
	return money.New(0, to), "", omitted
}
