package httpx

import (
	"context"
	"crypto/tls"
	"io"
	"net"

	"fieldgate/gateway/core"
)

// maxDiscarded bounds what is read of a request that has been answered already.
const maxDiscarded = 1 << 30

type connKey struct{}

// ConnContext is for the field of http.Server. It lets IdleTimeoutHandler tell a connection of
// IdleTimeoutListener that a body is left unread.
func ConnContext(ctx context.Context, c net.Conn) context.Context {
	if secure, ok := c.(*tls.Conn); ok {
		c = secure.NetConn()
	}
	return context.WithValue(ctx, connKey{}, c)
}

func noteUnread(ctx context.Context, unread bool) {
	if c, ok := ctx.Value(connKey{}).(*idleConn); ok {
		c.unread.Store(unread)
	}
}

// Close lets a client finish sending a request that was refused early. Many look at the reply
// only then, and closing on bytes that are still coming would show them a broken pipe instead.
// That goes on in the background, until the client closes or goes idle.
func (c *idleConn) Close() error {
	if !c.unread.Swap(false) || c.cut.Load() {
		return c.Conn.Close()
	}
	go func() {
		defer c.Conn.Close()
		_, _ = io.CopyN(io.Discard, core.IdleTimeoutConn{Conn: c.Conn, Limit: c.limit}, maxDiscarded) // any failure means that it has gone
	}()
	return c.CloseWrite()
}
