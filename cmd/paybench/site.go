package main

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"slices"
	"strconv"
	"sync/atomic"

	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/errgroup"
)

const (
	adminEmail = "bench@example.com"
	// roomy is a quota that is counted on every call, and never reached.
	roomy = 100_000_000
)

// site is one `paymux serve` with its own database and Redis.
type site struct {
	*process
	name        string
	env         []string
	db          *pgx.Conn
	admin       string // A token.
	profileAddr string
	merchants   []object
	shops       []shop
	stored      int
}

// shop is a tenant with one app, and a line with WeChat Pay v2 and Alipay.
type shop struct{ tenant, app, account, token string }

func (r *rig) openSite(ctx context.Context, name string, tenants, orders int) (_ *site, err error) {
	s := &site{name: name, shops: make([]shop, tenants), stored: orders}
	database, err := r.createDatabase(ctx, name)
	if err != nil {
		return nil, err
	}
	if s.db, err = pgx.Connect(ctx, database); err != nil {
		return nil, err
	}
	redis, err := r.start(ctx, "redis", nil, func(addr string) []string {
		host, port, _ := net.SplitHostPort(addr)
		return []string{"redis-server", "--bind", host, "--port", port, "--save", "", "--dir", r.dir}
	})
	if err != nil {
		return nil, err
	}
	if s.profileAddr, err = freeAddr(); err != nil {
		return nil, err
	}
	password := rand.Text()
	s.env = []string{
		"PAYMUX_DATABASE_URL=" + database, "PAYMUX_REDIS_URL=redis://" + redis.Addr, "PAYMUX_MASTER_KEY=" + rand.Text() + rand.Text(),
		"PAYMUX_ALLOW_CIDRS=127.0.0.1", "PAYMUX_RATES_URL=off", "PAYMUX_ADMIN_PASSWORD=" + password,
	}
	for _, args := range [][]string{{*binary, "migrate"}, {*binary, "admin", "create", "--email", adminEmail}} {
		if _, err := command(ctx, s.env, args...); err != nil {
			return nil, err
		}
	}
	if s.process, err = r.serve(ctx, s, "PROFILE_ADDR="+s.profileAddr); err != nil {
		return nil, err
	}
	login := setUp{client: s.client}
	if s.admin = field(login.do(http.MethodPost, "/api/admin/login", object{"email": adminEmail, "password": password}), "accessToken"); login.err != nil {
		return nil, login.err
	}
	if s.merchants, err = r.merchants(); err != nil {
		return nil, err
	}
	var group errgroup.Group
	group.SetLimit(4)
	for i := range s.shops {
		group.Go(func() (err error) { s.shops[i], err = r.onboard(s, roomy); return err })
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return s, r.fill(ctx, s)
}

func (r *rig) serve(ctx context.Context, s *site, more ...string) (*process, error) {
	env := slices.Concat(s.env, more, []string{"PAYMUX_ADDR=<addr>", "PAYMUX_PUBLIC_URL=http://<addr>"})
	return r.start(ctx, "paymux", env, func(string) []string { return []string{*binary, "serve"} })
}

func (r *rig) merchants() (chosen []object, err error) {
	var all struct{ Data []object }
	err = r.sandbox.call("", "/sandbox/accounts", "", func(reply []byte) bool { return json.Unmarshal(reply, &all) == nil })
	return slices.DeleteFunc(all.Data, func(m object) bool { return m["name"] != "WeChat Pay v2 (MD5)" && m["name"] != "Alipay (public key)" }), err
}

func (r *rig) onboard(s *site, createsPerMinute int) (sh shop, err error) {
	limits := func(scope string) object {
		return object{"channels": object{scope: roomy}, "status": object{scope: roomy}, "create": object{scope: createsPerMinute}}
	}
	admin := setUp{client: s.client, token: s.admin}
	sh.tenant = field(admin.do(http.MethodPost, "/api/admin/tenants", object{"name": "shop", "rateLimits": limits("perTenant")}), "tenantId")
	path := "/api/admin/tenants/" + sh.tenant
	app := admin.do(http.MethodPost, path+"/apps", object{"name": "app", "webhookUrl": r.inbox.url, "rateLimits": limits("perApp")})
	sh.app = field(app, "appId")
	var routes []object
	for _, m := range s.merchants {
		account := field(admin.do(http.MethodPost, path+"/accounts", m), "accountId")
		if routes = append(routes, object{"channelId": m["channelId"], "accountId": account, "priority": 10}); m["channelId"] == "wechat_pay" {
			sh.account = account
		}
	}
	admin.do(http.MethodPut, path+"/apps/"+sh.app+"/lines/main", object{"routes": routes})
	sh.token = field(admin.do(http.MethodPost, "/api/auth/token", object{"appId": sh.app, "appSecret": field(app, "appSecret")}), "accessToken")
	return sh, admin.err
}

var orderNumbers atomic.Int64

func newOrderID() string { return "new-" + strconv.FormatInt(orderNumbers.Add(1), 10) }

func (s *site) create(sh shop, orderID, channel string) (paymentID string, err error) {
	proof := map[string]string{"wechat_pay": `"prepay_id":"`, "alipay": "sign="}[channel]
	body := fmt.Sprintf(`{"orderId":%q,"channelId":%q,"amount":"99.90","subject":"年卡"}`, orderID, channel)
	err = s.call(sh.token, "/api/payment/create", body, func(reply []byte) bool {
		paymentID = field(reply, "paymentId")
		return has(proof, orderID)(reply)
	})
	return paymentID, err
}

// pay returns when the provider's notification has been acknowledged.
func (r *rig) pay(paymentID string) error {
	return r.sandbox.call("", "/sandbox/pay/"+paymentID, "{}", has(`"state":"paid"`))
}

// live takes an order from its creation to its webhook.
func (r *rig) live(ctx context.Context, s *site, sh shop, orderID string) error {
	webhook := r.inbox.expect(orderID)
	paymentID, err := s.create(sh, orderID, "wechat_pay")
	if err == nil {
		err = r.pay(paymentID)
	}
	if err != nil {
		return err
	}
	return webhook(ctx)
}

// rest puts off the queries of payments that nobody will pay, which would otherwise run during the next measurement.
func (s *site) rest(ctx context.Context) error {
	_, err := s.db.Exec(ctx, "UPDATE jobs SET due_at = now() + interval '1 day' WHERE due_at < now() + interval '1 minute' AND leased_until IS NULL")
	return err
}
