package service

import (
	"sync"

	"paymux/core/alert"
	"paymux/core/order"
	"paymux/ports"
)

// Tally counts what happens on this node until the monitor collects it. The zero Tally is ready.
type Tally struct {
	mu     sync.Mutex
	counts ports.Counts
}

func (t *Tally) add(key ports.Counted, bad bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.counts == nil {
		t.counts = ports.Counts{}
	}
	count := t.counts[key]
	if count.All++; bad {
		count.Bad++
	}
	t.counts[key] = count
}

func (t *Tally) ofAccount(a *ports.Account, m alert.Measure, bad bool) {
	t.add(ports.Counted{Tenant: a.Tenant, Subject: a.ID, Channel: a.Channel, Measure: m}, bad)
}

// ofStep counts the payment that a committed step made the winner.
func (t *Tally) ofStep(o *order.Order, events []order.Event) {
	for _, e := range events {
		if p := o.Winner(); e.Type == order.OrderPaidEvent && p != nil && p.AccountID != "" {
			t.add(ports.Counted{Tenant: o.Tenant, Subject: p.AccountID, Channel: p.Channel, Measure: alert.Paid}, false)
		}
	}
}

// Take returns the counts since the last Take.
func (t *Tally) Take() ports.Counts {
	t.mu.Lock()
	defer t.mu.Unlock()
	counts := t.counts
	t.counts = nil
	return counts
}
