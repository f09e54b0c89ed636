package core

import (
	"crypto/sha256"
	"sync"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"
)

// maxKeys bounds an Allowance's memory. Beyond it, the key that was idle longest starts afresh.
const maxKeys = 20_000

// RateLimit lets each key do something burst times at once, and then once per interval. It is this process's own.
type RateLimit struct {
	burst    int
	interval time.Duration

	mu       sync.Mutex
	refilled *simplelru.LRU[[sha256.Size]byte, time.Time] // when each key will have its whole burst again
}

// NewRateLimit returns an Allowance that no key has used.
func NewRateLimit(burst int, interval time.Duration) *RateLimit {
	refilled, _ := simplelru.NewLRU[[sha256.Size]byte, time.Time](maxKeys, nil) // fails only on a size below one
	return &RateLimit{burst: burst, interval: interval, refilled: refilled}
}

// Left reports whether the key may have another go.
func (a *RateLimit) Left(key string, now time.Time) bool { return a.Try(key, now, false) }

// Take is Left, and counts the go.
func (a *RateLimit) Take(key string, now time.Time) bool { return a.Try(key, now, true) }

// Try is Left, and counts the go if it counts.
func (a *RateLimit) Try(key string, now time.Time, counts bool) bool {
	sum := sha256.Sum256([]byte(key)) // a key is as long as a stranger makes it
	a.mu.Lock()
	defer a.mu.Unlock()
	refilled, _ := a.refilled.Get(sum)
	owed := max(refilled.Sub(now), 0) + a.interval
	if owed > time.Duration(a.burst)*a.interval {
		return false
	}
	if counts {
		a.refilled.Add(sum, now.Add(owed))
	}
	return true
}
