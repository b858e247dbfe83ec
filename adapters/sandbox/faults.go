package sandbox

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"time"
)

// Op is something that a provider does.
type Op string

// The operations that can be made to misbehave.
const (
	OpCreate      Op = "create"
	OpQuery       Op = "query"
	OpClose       Op = "close"
	OpRefund      Op = "refund"
	OpQueryRefund Op = "query_refund"
	OpNotify      Op = "notify"
	OpBill        Op = "bill"
)

// Action is a way to misbehave.
type Action string

// The actions.
const (
	Drop      Action = "drop"       // A call does nothing and gets a 503; a notification is not sent.
	Delay     Action = "delay"      // It happens after DelayMs.
	LoseReply Action = "lose_reply" // A call takes effect and gets a 504.
	Decline   Action = "decline"    // A create or refund gets the provider's own refusal.
	Repeat    Action = "repeat"     // A notification is sent twice.
	NotReady  Action = "not_ready"  // A bill is still being made, in the provider's own words.
)

var actions = map[Op][]Action{
	OpCreate:      {Drop, Delay, LoseReply, Decline},
	OpQuery:       {Drop, Delay, LoseReply},
	OpClose:       {Drop, Delay, LoseReply},
	OpRefund:      {Drop, Delay, LoseReply, Decline},
	OpQueryRefund: {Drop, Delay, LoseReply},
	OpNotify:      {Drop, Delay, Repeat},
	OpBill:        {Drop, Delay, NotReady},
}

// Fault makes the next operations of one kind misbehave.
type Fault struct {
	Op        Op     `json:"op"`
	Action    Action `json:"action"`
	PaymentID string `json:"paymentId"` // Empty means any payment.
	Times     int    `json:"times"`     // Zero means once.
	DelayMs   int    `json:"delayMs"`
}

const maxDelayMs = 60_000

type faults struct {
	mu      sync.Mutex
	waiting []Fault
}

// Inject arms a fault.
func (s *Sandbox) Inject(f Fault) error {
	switch possible, known := actions[f.Op]; {
	case !known:
		return fmt.Errorf("op: %q is not an operation", f.Op)
	case !slices.Contains(possible, f.Action):
		return fmt.Errorf("action: must be one of %v", possible)
	case f.DelayMs < 0 || f.DelayMs > maxDelayMs:
		return fmt.Errorf("delayMs: must be from 0 to %d", maxDelayMs)
	}
	s.faults.mu.Lock()
	defer s.faults.mu.Unlock()
	s.faults.waiting = append(s.faults.waiting, f)
	return nil
}

// ClearFaults disarms every fault.
func (s *Sandbox) ClearFaults() {
	s.faults.mu.Lock()
	defer s.faults.mu.Unlock()
	s.faults.waiting = nil
}

func (fs *faults) take(op Op, tradeNo string, among ...Action) *Fault {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	for i, f := range fs.waiting {
		if f.Op == op && (f.PaymentID == "" || f.PaymentID == tradeNo) && slices.Contains(among, f.Action) {
			if fs.waiting[i].Times--; f.Times <= 1 {
				fs.waiting = slices.Delete(fs.waiting, i, i+1)
			}
			return &f
		}
	}
	return nil
}

// Serve answers one call through any armed fault. Twins wrap each operation in it,
// naming the trade by any of its numbers.
func (s *Sandbox) Serve(w http.ResponseWriter, op Op, no string, answer func(http.ResponseWriter)) {
	if t, ok := s.Trade(no); ok {
		no = t.No
	}
	switch f := s.faults.take(op, no, Drop, Delay, LoseReply); {
	case f == nil:
		answer(w)
	case f.Action == Delay:
		s.wait(time.Duration(f.DelayMs) * time.Millisecond)
		answer(w)
	case f.Action == LoseReply:
		answer(httptest.NewRecorder())
		http.Error(w, "gateway timeout", http.StatusGatewayTimeout)
	default:
		http.Error(w, "service unavailable", http.StatusServiceUnavailable)
	}
}

// wait reports whether the sandbox is still running afterwards.
func (s *Sandbox) wait(d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-s.running.Done():
		return false
	}
}
