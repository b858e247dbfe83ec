package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
)

var checkoutTests = []func(*testing.T, *site){aBrowserPaysFromTheCheckoutPage}

// A payer goes from the checkout page, through the provider's own page, and back to the shop.
func aBrowserPaysFromTheCheckoutPage(t *testing.T, s *site) {
	browser := openBrowser(t)
	do := browser.do
	home := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, `<p id="home">Thank you</p>`) }))
	defer home.Close()
	sh := s.onboard(t, wechatV3, "JD Pay", "Stripe", "PayPal", "Creem", usdt, "UnionPay", alipayKey)
	choose := func(channel string) {
		t.Helper()
		order := sh.post("/api/payment/orders", obj{"orderId": channel, "amount": 99, "subject": "<i>年卡</i>", "returnUrl": home.URL}).ok()
		do(chromedp.Navigate(order.text("checkoutUrl")), chromedp.WaitVisible(`//h1[text()="<i>年卡</i>"]`))
		if text := get(browser, chromedp.Text(`button[value="stripe"]`)); !strings.Contains(text, "14.54 USD (1 CNY = 0.14683544 USD)") {
			t.Errorf("the converted amount is not shown before paying: %q", text)
		}
		do(chromedp.Click(`button[value="` + channel + `"]`))
	}
	finish := func(channel string) {
		t.Helper()
		do(chromedp.Click(`button[value="pay"]`))
		if channel == "jd_pay" { // It sends the payer back by a POST.
			do(chromedp.Click(`//button[contains(text(), "Back to the shop")]`))
		}
		if channel == "union_pay" {
			do(chromedp.WaitVisible(`//p[@id="home"] | //button[contains(text(), "Back to the shop")]`))
		} else {
			do(chromedp.WaitVisible("#home"))
		}
		sh.status(channel).has("status", "paid")
	}
	for _, channel := range []string{"jd_pay", "stripe", "paypal", "creem"} {
		choose(channel)
		finish(channel)
	}
	for _, channel := range []string{"union_pay", "alipay"} {
		do(chromedp.Navigate(sh.create(channel, channel, obj{"scene": "web", "returnUrl": home.URL}).ok().text("paymentParams.url")))
		finish(channel)
	}

	// Cancel leaves the order payable.
	do(chromedp.Navigate(sh.create("cancel", "stripe", obj{"returnUrl": home.URL}).ok().text("paymentParams.url")),
		chromedp.Click(`button[value="cancel"]`), chromedp.WaitVisible("#home"))
	sh.status("cancel").has("status", "pending")

	// A page with a code turns to "paid" by itself.
	choose("usdt")
	do(chromedp.WaitVisible(`//main[*[@role="img"]]//code`))
	sh.pay(sh.status("usdt")).ok()
	do(chromedp.WaitVisible(`//p[contains(text(), "Paid")]`))
}
