package core

import (
	"context"
	"net"
	"time"
)

// DialFunc opens a connection, as in an http.Transport.
type DialFunc func(ctx context.Context, network, address string) (net.Conn, error)

// IdleTimeoutDialer fails a read from a server that sends no byte for the time of limit.
func IdleTimeoutDialer(dial DialFunc, limit time.Duration) DialFunc {
	return func(ctx context.Context, network, address string) (net.Conn, error) {
		c, err := dial(ctx, network, address)
		if err != nil {
			return nil, err
		}
		return IdleTimeoutConn{c, limit}, nil
	}
}

// IdleTimeoutConn fails a read when no byte comes for the time of Limit.
type IdleTimeoutConn struct {
	net.Conn
	Limit time.Duration
}

func (d IdleTimeoutConn) Read(p []byte) (int, error) {
	_ = d.SetReadDeadline(time.Now().Add(d.Limit)) // a closed connection fails the read too
	return d.Conn.Read(p)
}
