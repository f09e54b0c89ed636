package httpx

import (
	"net/http"
	"net/netip"
	"strings"

	"github.com/gin-gonic/gin"

	"fieldgate/gateway/access"
	"fieldgate/gateway/account"
	"fieldgate/gateway/core"
	"fieldgate/gateway/metrics"
)

// Who says whom a route answers.
type Who int

// The audiences. The zero value is none, so that a route has to name one.
const (
	Everyone  Who = iota + 1 // the token is not read: clients send expired ones here
	Visitors                 // signed in or not
	Users                    // signed in
	Operators                // signed in as an operator
)

// Allow returns the refusal if the actor is not of this audience.
func (w Who) Allow(actor core.Actor) error {
	switch {
	case w >= Users && !actor.SignedIn():
		return access.ErrSignedOut
	case w == Operators && !actor.Operator:
		return account.ErrNotOperator
	}
	return nil
}

// DescribeActor adds to an actor what the request says of its device, and names the actor in the log.
func DescribeActor(actor core.Actor, c *gin.Context) core.Actor {
	metrics.RequestOf(c.Request.Context()).User = actor.Name
	actor.UserAgent, actor.DeviceID = headerText(c, "User-Agent"), headerText(c, "X-Device-Id")
	actor.Address, actor.Forwarded = clientAddress(c)
	metrics.RequestOf(c.Request.Context()).Client = actor.Address.String()
	return actor
}

// headerText returns a header in a form that is fit to be stored.
func headerText(c *gin.Context, name string) string {
	const maxLength = 250
	text := c.GetHeader(name)
	return core.Printable(text[:min(len(text), maxLength)])
}

// Methods returns the ones that a route answers. HEAD goes through the same checks and handler as GET.
func Methods(declared string) []string {
	if declared == http.MethodGet {
		return []string{http.MethodGet, http.MethodHead}
	}
	return []string{declared}
}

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
