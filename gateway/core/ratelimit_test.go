package core

import (
	"fmt"
	"testing"
	"time"
)

func TestARateLimitRemembersABoundedNumberOfKeys(t *testing.T) {
	l := NewRateLimit(1, time.Hour)
	for i := range maxRateLimitKeys + 10 {
		l.Take(fmt.Sprint(i), time.Now())
	}
	if kept := l.buckets.Len(); kept != maxRateLimitKeys {
		t.Errorf("it keeps %d keys", kept)
	}
}

func TestARateLimitAllowsItsBurstAndThenOnePerInterval(t *testing.T) {
	start := time.Now()
	for _, interval := range []time.Duration{5 * time.Second, time.Minute, 20 * time.Minute, time.Hour} {
		l := NewRateLimit(2, interval)
		for i, step := range []struct {
			at           time.Duration
			counts, want bool
		}{
			{0, false, true}, {0, true, true}, {0, true, true}, {0, false, false}, {0, true, false},
			{interval - time.Second, true, false}, {interval, false, true}, {interval, true, true}, {interval, true, false},
		} {
			if got := l.Try("ann", start.Add(step.at), step.counts); got != step.want {
				t.Errorf("every %s, step %d: allowed is %t", interval, i, got)
			}
		}
		if !l.Take("bob", start) {
			t.Error("one key used up another's attempts")
		}
	}
}

func TestAttemptsThatOvertakeEachOtherGainNothing(t *testing.T) {
	l, start, allowed := NewRateLimit(3, time.Minute), time.Now(), 0
	for i := range 20 {
		if l.Take("ann", start.Add(time.Duration(i%2)*time.Minute)) {
			allowed++
		}
	}
	if allowed != 4 {
		t.Errorf("%d attempts were allowed within one interval, want the burst and one more", allowed)
	}
}
