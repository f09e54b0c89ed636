package account

import (
	"crypto/sha256"
	"net/netip"
	"sync"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"fieldgate/gateway/problem"
)

// maxAllowanceKeys bounds an allowance's memory. Beyond it, the key that was idle longest starts afresh.
const maxAllowanceKeys = 20_000

var errTooOften = problem.New(problem.TooOften, "There have been too many attempts from your network. Wait a few minutes, then try again.")

// allowance lets each key do something burst times at once, and then once per interval. It is this process's own.
type allowance struct {
	burst    int
	interval time.Duration

	mu       sync.Mutex
	refilled *simplelru.LRU[[sha256.Size]byte, time.Time] // when each key will have its whole burst again
}

func newAllowance(burst int, interval time.Duration) *allowance {
	refilled, _ := simplelru.NewLRU[[sha256.Size]byte, time.Time](maxAllowanceKeys, nil) // fails only on a size below one
	return &allowance{burst: burst, interval: interval, refilled: refilled}
}

// left reports whether the key may have another go.
func (a *allowance) left(key string, now time.Time) bool { return a.try(key, now, false) }

// take is left, and counts the go.
func (a *allowance) take(key string, now time.Time) bool { return a.try(key, now, true) }

// try is left, and counts the go if it counts.
func (a *allowance) try(key string, now time.Time, counts bool) bool {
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

// network names where a request came from. One IPv6 customer has a whole /64 to choose from.
func network(address netip.Addr) string {
	switch {
	case !address.IsValid():
		return ""
	case address.Is6():
		return netip.PrefixFrom(address, 64).Masked().String()
	}
	return address.String()
}
