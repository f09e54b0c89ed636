package httpx

import (
	"errors"
	"io"
	"net"
	"net/http"
	"os"
	"sync/atomic"
	"time"
)

// IdleTimeoutHandler fails the read of a request's body when no byte comes for the time of limit.
func IdleTimeoutHandler(next http.Handler, limit time.Duration) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.ContentLength != 0 {
			b := &idleBody{ReadCloser: r.Body, control: http.NewResponseController(w), limit: limit}
			b.extend()                     // net/http itself waits for a body that the handler leaves unread
			r = r.WithContext(r.Context()) // a copy, since net/http looks at the type of its own body
			r.Body = b
			defer func() { noteUnread(r.Context(), b.err == nil) }()
		}
		next.ServeHTTP(w, r)
	})
}

type idleBody struct {
	io.ReadCloser
	control *http.ResponseController
	limit   time.Duration
	err     error
}

// Read sets no deadline after the body's end. From there net/http watches the
// connection for a hang-up, without a deadline: one would cancel a long inspection.
func (b *idleBody) Read(p []byte) (n int, _ error) {
	if b.err == nil {
		b.extend()
		n, b.err = b.ReadCloser.Read(p)
	}
	return n, b.err
}

func (b *idleBody) extend() {
	_ = b.control.SetReadDeadline(time.Now().Add(b.limit)) // a closed connection fails the read too
}

// IdleTimeoutListener fails a write to a connection that takes no byte for the time of limit.
//
// A deadline for each write of a handler would not do. The kernel wakes a writer only
// when much of its buffer is free, which can be megabytes, and more than a slow link moves in that time.
func IdleTimeoutListener(l net.Listener, limit time.Duration) net.Listener {
	return idleListener{l, limit}
}

type idleListener struct {
	net.Listener
	limit time.Duration
}

func (l idleListener) Accept() (net.Conn, error) {
	c, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	limitUnsent(c)
	return &idleConn{Conn: c, limit: l.limit}, nil
}

type idleConn struct {
	net.Conn
	limit  time.Duration
	cut    atomic.Bool
	unread atomic.Bool // the last request with a body was answered before its end
}

// SetWriteDeadline keeps a deadline that has passed, by which a handler breaks off a failed download.
func (c *idleConn) SetWriteDeadline(t time.Time) error {
	c.cut.Store(!t.IsZero() && t.Before(time.Now()))
	return nil
}

func (c *idleConn) Write(p []byte) (written int, err error) {
	if c.cut.Load() {
		return 0, os.ErrDeadlineExceeded
	}
	const tries = 4 // each finds whatever room has come free
	for idle := 0; idle < tries; idle++ {
		if err := c.Conn.SetWriteDeadline(time.Now().Add(c.limit / tries)); err != nil {
			return written, err
		}
		var n int
		n, err = c.Conn.Write(p[written:])
		written += n
		if !errors.Is(err, os.ErrDeadlineExceeded) {
			break
		}
		if n > 0 {
			idle = -1
		}
	}
	return written, err
}

// CloseWrite lets net/http end a connection so that its last reply still arrives.
func (c *idleConn) CloseWrite() error {
	if tcp, ok := c.Conn.(*net.TCPConn); ok {
		return tcp.CloseWrite()
	}
	return nil
}
