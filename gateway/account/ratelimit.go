package account

import (
	"net/netip"
	"time"

	"fieldgate/gateway/core"
)

var errTooOften = core.NewProblem(core.TooOften, "There have been too many attempts from your network. Wait a few minutes, then try again.")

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

// deviceHash names a device by its id or, if it sends none, by its client on its network.
func deviceHash(actor core.Actor) string {
	if actor.DeviceID != "" {
		return core.HashToken("id " + actor.DeviceID)
	}
	return core.HashToken("client " + network(actor.Address) + " " + actor.UserAgent)
}

// sender is whose rate limit a request counts against.
type sender struct {
	name    string
	claimed bool // one sender can make up any number of such names
}

func networkOf(actor core.Actor) sender { return sender{network(actor.Address), actor.Forwarded} }

// limit gives each sender a rate limit for each subject. Claimed senders also share one of twice the size:
// one of them cannot use it up, and making up names gains no more than that.
type limit struct{ own, shared *core.RateLimit }

func newLimit(burst int, interval time.Duration) limit {
	return limit{core.NewRateLimit(burst, interval), core.NewRateLimit(2*burst, interval/2)}
}

func (l limit) left(from sender, subject string, now time.Time) bool {
	return l.try(from, subject, now, false)
}

func (l limit) take(from sender, subject string, now time.Time) bool {
	return l.try(from, subject, now, true)
}

// try is left, and counts the attempt if it counts. What a sender's own rate limit refuses costs the others nothing.
func (l limit) try(from sender, subject string, now time.Time, counts bool) bool {
	key := from.name + " " + subject
	if !from.claimed {
		return l.own.Try(key, now, counts)
	}
	return l.shared.Try(subject, now, false) && l.own.Try(key, now, counts) && l.shared.Try(subject, now, counts)
}
