package routing_test

import (
	"testing"
	"time"

	"paymux/core/routing"
)

func TestAStreakNeedsFailuresInARow(t *testing.T) {
	outcomes := map[rune]routing.Outcome{'.': routing.Worked, 'r': routing.Refused, 'u': routing.Unreachable, '-': routing.Untested}
	for calls, want := range map[string]string{
		"uuuu": "", "uuuuu": "!", "uuuu.uuuu": "", "uu--uuu": "!", "-----": "",
		"rrrrr": "?", "uuuur": "?", "rrrrruuuuu": "?!", "uuuuuu": "!",
	} {
		var streak routing.Streak
		got := ""
		for _, call := range calls {
			if suspect, surely := streak.Note(outcomes[call]); surely {
				got += "!"
			} else if suspect {
				got += "?"
			}
		}
		if got != want {
			t.Errorf("%s gave %q; want %q", calls, got, want)
		}
	}
}

func TestWhatAProbeDecides(t *testing.T) {
	now := time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	up := routing.Health{}
	for name, tc := range map[string]struct {
		health routing.Health
		down   [4]bool // After Untested, Worked, Refused and Unreachable.
	}{
		"suspect":     {up, [4]bool{false, false, true, true}},
		"unreachable": {up.Fail(routing.Unreachable, "", now), [4]bool{true, false, false, true}},
		"refused":     {up.Fail(routing.Refused, "", now), [4]bool{true, false, true, true}},
	} {
		for outcome, want := range tc.down {
			if got := tc.health.Probed(routing.Outcome(outcome), "", now); got.Down != want {
				t.Errorf("%s, and then outcome %d: %+v", name, outcome, got)
			}
		}
	}
}

func TestEachRelapseRestsLonger(t *testing.T) {
	now := time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	var h routing.Health
	for _, seconds := range []time.Duration{2, 8, 32, 128, 300, 300} {
		h = h.Fail(routing.Unreachable, "", now)
		if got := h.Rest(now); got != seconds*time.Second {
			t.Errorf("it rests for %v; want %d s", got, seconds)
		}
		now = now.Add(h.Rest(now))
		h = h.Recover(now)
	}
	now = now.Add(time.Hour)
	if got := h.Fail(routing.Unreachable, "", now).Rest(now); got != 2*time.Second {
		t.Errorf("after a good hour it rests for %v", got)
	}
}
