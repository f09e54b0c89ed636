package account

import (
	"net/netip"

	"fieldgate/gateway/problem"
)

var errTooOften = problem.New(problem.TooOften, "There have been too many attempts from your network. Wait a few minutes, then try again.")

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
