package core

import (
	"crypto/sha256"
	"sync"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"
	"golang.org/x/time/rate"
)

// maxRateLimitKeys bounds a RateLimit's memory. Beyond it, the key that was idle longest starts afresh.
const maxRateLimitKeys = 20_000

// RateLimit lets each key do something burst times at once, and then once per interval. It is this process's own.
type RateLimit struct {
	burst    int
	interval time.Duration

	mu      sync.Mutex
	buckets *simplelru.LRU[[sha256.Size]byte, bucket]
}

type bucket struct {
	*rate.Limiter
	used time.Time
}

// NewRateLimit returns a RateLimit that no key has used.
func NewRateLimit(burst int, interval time.Duration) *RateLimit {
	buckets, _ := simplelru.NewLRU[[sha256.Size]byte, bucket](maxRateLimitKeys, nil) // fails only on a size below one
	return &RateLimit{burst: burst, interval: interval, buckets: buckets}
}

// Take reports whether the key may make another attempt, and counts it.
func (l *RateLimit) Take(key string, now time.Time) bool { return l.Try(key, now, true) }

// Try is Take for an attempt that may not count.
func (l *RateLimit) Try(key string, now time.Time, counts bool) bool {
	sum := sha256.Sum256([]byte(key)) // a key is as long as a stranger makes it
	l.mu.Lock()
	defer l.mu.Unlock()
	b, found := l.buckets.Get(sum)
	if !found {
		b.Limiter = rate.NewLimiter(rate.Every(l.interval), l.burst)
	}
	if now.After(b.used) { // requests overtake each other, and a Limiter that is set back refills twice
		b.used = now
	}
	if !counts {
		return b.TokensAt(b.used) >= 1
	}
	l.buckets.Add(sum, b)
	return b.AllowN(b.used, 1)
}
