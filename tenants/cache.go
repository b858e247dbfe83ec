package tenants

import (
	"context"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"

	"paymux/core/ident"
	"paymux/core/routing"
	"paymux/ports"
)

// maxAge is how long a node trusts its view before asking what has changed.
// It keeps the promise that a suspension or a rotated secret holds everywhere within two seconds.
const maxAge = time.Second

// Cache is a node's view of the tenants that it serves. It implements ports.Directory and ports.Roster.
// When it cannot check that its view is fresh, it fails rather than serve a stale one.
type Cache struct {
	Store     Store
	Providers ports.Providers
	Env       func(routing.Channel) ports.GatewayEnv
	Clock     ports.Clock
	Health    ports.Health // Nil shows every account as healthy.
	Expiries  func(config map[string]string) map[string]time.Time

	versions atomic.Pointer[versions]
	views    sync.Map // By ident.Tenant.
	owners   sync.Map // App and account IDs to their tenant, which never changes.
	flights  singleflight.Group
}

type versions struct {
	at time.Time
	of map[ident.Tenant]int64
}

// App returns one of a tenant's apps.
func (c *Cache) App(ctx context.Context, tenant ident.Tenant, id string) (*ports.App, error) {
	return lookUp(ctx, c, tenant, "app", id, func(v *view) *ports.App { return v.apps[id] })
}

// Account returns one of a tenant's accounts.
func (c *Cache) Account(ctx context.Context, tenant ident.Tenant, id string) (*ports.Account, error) {
	return lookUp(ctx, c, tenant, "account", id, func(v *view) *ports.Account { return v.accounts[id] })
}

// Accounts returns all of a tenant's accounts, oldest first.
func (c *Cache) Accounts(ctx context.Context, tenant ident.Tenant) ([]*ports.Account, error) {
	v, err := c.view(ctx, tenant)
	if err != nil {
		return nil, err
	}
	accounts := make([]*ports.Account, len(v.setup.Accounts))
	for i, a := range v.setup.Accounts {
		accounts[i] = v.accounts[a.ID]
	}
	return accounts, nil
}

// Tenants returns every tenant's ID.
func (c *Cache) Tenants(ctx context.Context) ([]ident.Tenant, error) {
	known, err := shared(ctx, c, "", c.readVersions)
	if err != nil {
		return nil, err
	}
	return slices.Sorted(maps.Keys(known.of)), nil
}

// FindApp returns an app of whichever tenant has it.
func (c *Cache) FindApp(ctx context.Context, id string) (*ports.App, error) {
	tenant, err := c.owner(ctx, ident.OfApp, id)
	if err != nil {
		return nil, err
	}
	return c.App(ctx, tenant, id)
}

// FindAccount returns an account of whichever tenant has it.
func (c *Cache) FindAccount(ctx context.Context, id string) (*ports.Account, error) {
	tenant, err := c.owner(ctx, ident.OfAccount, id)
	if err != nil {
		return nil, err
	}
	return c.Account(ctx, tenant, id)
}

func (c *Cache) owner(ctx context.Context, kind ident.Kind, id string) (ident.Tenant, error) {
	key := string(kind) + ":" + id
	if tenant, ok := c.owners.Load(key); ok {
		return tenant.(ident.Tenant), nil
	}
	tenant, err := c.Store.Locate(ctx, kind, id)
	if err == nil {
		c.owners.Store(key, tenant)
	}
	return tenant, err
}

// lookUp reloads before it says "no such thing", since another node may have just added it.
func lookUp[T any](ctx context.Context, c *Cache, tenant ident.Tenant, what, id string, pick func(*view) *T) (*T, error) {
	v, err := c.view(ctx, tenant)
	if err == nil && pick(v) == nil {
		v, err = c.reload(ctx, tenant)
	}
	if err != nil {
		return nil, err
	}
	if found := pick(v); found != nil {
		return found, nil
	}
	return nil, missing(what, id)
}

func (c *Cache) view(ctx context.Context, tenant ident.Tenant) (*view, error) {
	known := c.versions.Load()
	if known == nil || c.Clock.Now().Sub(known.at).Abs() > maxAge {
		var err error
		if known, err = shared(ctx, c, "", c.readVersions); err != nil {
			return nil, err
		}
	}
	if v := c.held(tenant); v != nil && v.setup.Version >= known.of[tenant] {
		return v, nil
	}
	return shared(ctx, c, string(tenant), func(ctx context.Context) (*view, error) { return c.reload(ctx, tenant) })
}

// shared lets concurrent callers wait for one read, which no one of them can cancel.
func shared[T any](ctx context.Context, c *Cache, key string, read func(context.Context) (*T, error)) (*T, error) {
	result, err, _ := c.flights.Do(key, func() (any, error) {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*maxAge)
		defer cancel()
		return read(ctx)
	})
	return result.(*T), err
}

func (c *Cache) readVersions(ctx context.Context) (*versions, error) {
	known := &versions{at: c.Clock.Now()}
	var err error
	if known.of, err = c.Store.Versions(ctx); err != nil {
		return nil, err
	}
	c.versions.Store(known)
	return known, nil
}

func (c *Cache) held(tenant ident.Tenant) *view {
	held, _ := c.views.Load(tenant)
	v, _ := held.(*view)
	return v
}

func (c *Cache) reload(ctx context.Context, tenant ident.Tenant) (*view, error) {
	setup, err := c.Store.Load(ctx, tenant)
	if err != nil {
		return nil, err
	}
	var health map[string]routing.Health
	if c.Health != nil { // Read second, so that it is no older than the version.
		if health, err = c.Health.Of(ctx, tenant); err != nil {
			return nil, err
		}
	}
	v, err := c.build(setup, health, c.held(tenant))
	if err != nil {
		return nil, err
	}
	for { // A slower load must not replace a newer view.
		old, loaded := c.views.LoadOrStore(tenant, v)
		if !loaded || old.(*view).setup.Version >= setup.Version || c.views.CompareAndSwap(tenant, old, v) {
			return c.held(tenant), nil
		}
	}
}
