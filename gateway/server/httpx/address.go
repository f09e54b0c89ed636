package httpx

import (
	"net/netip"
	"strings"

	"github.com/gin-gonic/gin"
)

// clientAddress returns where a request came from. The engine knows which proxies the operator has named.
//
// Any other sender on this machine is taken for a proxy too, and the last entry of X-Forwarded-For for its client.
// That is reported as forwarded: a proxy that sets no such header passes the client's own on, and looks the same from here.
func clientAddress(c *gin.Context) (address netip.Addr, forwarded bool) {
	address = parseAddress(c.ClientIP())
	if !address.IsLoopback() || address != parseAddress(c.RemoteIP()) {
		return address, false
	}
	entries := strings.Join(c.Request.Header.Values("X-Forwarded-For"), ",")
	last := parseAddress(entries[strings.LastIndex(entries, ",")+1:])
	if !last.IsValid() {
		return address, false
	}
	return last, true
}

// parseAddress returns the zero address for text that is none.
func parseAddress(text string) netip.Addr {
	address, _ := netip.ParseAddr(strings.TrimSpace(text))
	return address.Unmap().WithZone("")
}
