package order_test

import (
	"testing"

	"paymux/core/order"
)

func TestANewEventTypeGoesOnlyWhereItIsListed(t *testing.T) {
	const later order.EventType = "payment.later"
	var unset order.Subscription
	if len(unset.Types()) != 5 || !unset.Takes(order.OrderPaidEvent) || unset.Takes(later) {
		t.Errorf("without a setting, an app takes %v", unset.Types())
	}
	if listed := (order.Subscription{later}); !listed.Takes(later) || listed.Takes(order.OrderPaidEvent) {
		t.Errorf("%v does not take exactly what it lists", listed)
	}
	if none, err := order.Subscribe(nil); err != nil || none.Takes(order.OrderPaidEvent) {
		t.Errorf("an empty list gives %v, %v", none, err)
	}
}
