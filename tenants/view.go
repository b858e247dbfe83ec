package tenants

import (
	"cmp"
	"maps"
	"sync"
	"time"

	"paymux/core/fault"
	"paymux/core/money"
	"paymux/core/routing"
	"paymux/ports"
)

// view is one tenant as payments see it.
type view struct {
	flight   uint64 // The read that it came from.
	setup    *Setup
	apps     map[string]*ports.App
	accounts map[string]*ports.Account
}

func (c *Cache) build(s *Setup, health map[string]routing.Health, old *view) (*view, error) {
	zone, err := time.LoadLocation(s.TimeZone)
	if err != nil {
		return nil, err
	}
	v := &view{setup: s, apps: map[string]*ports.App{}, accounts: map[string]*ports.Account{}}
	testAccounts := map[string]bool{}
	for _, a := range s.Accounts {
		if provider, ok := c.Providers.Find(string(a.Channel)).(ports.TestModer); ok {
			testAccounts[a.ID] = provider.TestMode(a.Config)
		}
	}
	for _, a := range s.Apps {
		lines := routing.Lines{Default: a.DefaultLine, ByName: map[string]routing.Line{}, TestAccounts: testAccounts}
		for _, line := range a.Lines {
			lines.ByName[line.Name] = line
		}
		v.apps[a.ID] = &ports.App{
			Tenant: s.ID, TenantName: s.Name, ID: a.ID, Barred: s.Suspended || !a.Enabled, Zone: zone,
			Secret: a.Secret, SecretVersion: a.SecretVersion, Signing: a.Signing, Storefront: a.Storefront, Origins: a.Origins,
			Lines: lines, Policy: a.Policy, Rates: s.Rates, CoinRate: cmp.Or(s.CoinRate, money.DefaultCoinRate),
			Events: a.Events, WebhookURL: a.WebhookURL, WebhookSecret: a.WebhookSecret,
			OldWebhookSecret: a.OldWebhookSecret, OldWebhookUntil: a.OldWebhookUntil,
			PerCaller: a.PerCaller, PerApp: a.PerApp, PerTenant: s.Quotas,
		}
	}
	for _, a := range s.Accounts {
		provider := c.Providers.Find(string(a.Channel))
		if provider == nil {
			return nil, fault.New(fault.Unavailable, "this node is too old for channel %s", a.Channel)
		}
		account := &ports.Account{
			Tenant: s.ID, ID: a.ID, Name: a.Name, Channel: a.Channel, Merchant: a.Merchant, Enabled: a.Enabled, NotifyFrom: a.NotifyFrom, Provider: provider,
			Scenes: a.Scenes, Health: health[a.ID],
			Expiries: sync.OnceValue(func() map[string]time.Time { return c.Expiries(a.Config) }),
		}
		if account.Gateway = old.gatewayFor(a); account.Gateway == nil {
			account.Gateway = sync.OnceValues(func() (ports.Gateway, error) { return provider.Open(a.Config, c.Env(a.Channel)) })
		}
		v.accounts[a.ID] = account
	}
	return v, nil
}

// gatewayFor keeps an unchanged account's parsed keys, certificates and connections.
func (v *view) gatewayFor(a *Account) func() (ports.Gateway, error) {
	if v == nil {
		return nil
	}
	if before, err := v.setup.Account(a.ID); err != nil || !maps.Equal(before.Config, a.Config) {
		return nil
	}
	return v.accounts[a.ID].Gateway
}
