package harness

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"testing"
	"time"
)

// SendLastRequest asks for the commit on a connection of its own, and reads nothing.
func SendLastRequest(t testing.TB, push *Push) *net.TCPConn {
	t.Helper()
	route, body := push.Route(), Must(json.Marshal(push.Declaration()))(t)
	if push.over == V1 {
		route, body = "/v1/project/push/finish/"+push.Transaction, nil
	}
	request := Must(http.NewRequestWithContext(t.Context(), http.MethodPost, push.User.URL+route, bytes.NewReader(body)))(t)
	request.Header = push.User.With("Content-Type", "application/json").Header
	conn := Must(new(net.Dialer).DialContext(t.Context(), "tcp", request.URL.Host))(t)
	t.Cleanup(func() { conn.Close() })
	if err := errors.Join(conn.SetDeadline(time.Now().Add(Timeout)), request.Write(conn)); err != nil {
		t.Fatal(err)
	}
	return conn.(*net.TCPConn)
}

// Interceptor stands between two parties, and passes a request on by calling far.
type Interceptor func(w http.ResponseWriter, r *http.Request, far http.Handler)

// StartProxy runs a proxy to target on loopback, and returns its URL.
func StartProxy(t *testing.T, target string, intercept Interceptor) string {
	t.Helper()
	far := httputil.NewSingleHostReverseProxy(Must(url.Parse(target))(t))
	far.Transport = Client.Transport
	link := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { intercept(w, r, far) }))
	t.Cleanup(link.Close)
	return link.URL
}

// AsksForCommit knows the last request of a push with uploads, in either protocol.
func AsksForCommit(r *http.Request) bool {
	if !strings.HasSuffix(r.URL.Path, "/versions") {
		return strings.Contains(r.URL.Path, "/push/finish/")
	}
	body, _ := io.ReadAll(r.Body) // if cut short, the server will say so
	r.Body = io.NopCloser(bytes.NewReader(body))
	return !bytes.Contains(body, []byte(`"check_only": true`))
}

// OpenUnreadDownloads asks for a path that many times, and reads no more than each reply's first byte.
func OpenUnreadDownloads(t testing.TB, u *User, path string, count int) {
	t.Helper()
	for range count {
		request := Must(http.NewRequestWithContext(t.Context(), http.MethodGet, u.URL+path, nil))(t)
		request.Header = u.Header
		conn := Must(new(net.Dialer).DialContext(t.Context(), "tcp", request.URL.Host))(t)
		t.Cleanup(func() { conn.Close() })
		if err := request.Write(conn); err != nil {
			t.Fatal(err)
		}
		Must(conn.Read(make([]byte, 1)))(t)
	}
}
