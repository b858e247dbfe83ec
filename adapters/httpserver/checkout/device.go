package checkout

import (
	"slices"
	"strings"

	"github.com/gofiber/fiber/v2"

	"paymux/core/routing"
	"paymux/core/service"
)

// device is the kind of browser that the payer has.
type device int

const (
	desktop device = iota // WeChat for desktops too: its user has a phone to scan with.
	phone
	insideWeChat
)

func deviceOf(c *fiber.Ctx) device {
	switch agent := c.Get(fiber.HeaderUserAgent); {
	case !strings.Contains(agent, "Mobi"):
		return desktop
	case strings.Contains(agent, "MicroMessenger"):
		return insideWeChat
	}
	return phone
}

// scenes lists those that work on the device, best first.
func (d device) scenes() []routing.Scene {
	return [...][]routing.Scene{
		desktop:      {routing.QR, routing.Web},
		phone:        {routing.H5, routing.Web, routing.QR},
		insideWeChat: {routing.JSAPI, routing.H5, routing.Web, routing.QR},
	}[d]
}

// shutsOut reports whether the payer needs another browser. WeChat's does not open Alipay's pages,
// and takes WeChat Pay only with an openid: it refuses h5 links, and codes that are pressed rather than scanned.
func (d device) shutsOut(o service.Option) bool {
	uncontracted := o.Scene != routing.JSAPI && slices.Contains(o.Scenes, routing.JSAPI)
	return d == insideWeChat && (o.Anonymous || uncontracted || o.Channel == "alipay")
}
