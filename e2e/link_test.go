package e2e

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"testing"
)

// meddler stands between two parties, and passes a request on by calling far.
type meddler func(w http.ResponseWriter, r *http.Request, far http.Handler)

// startLink runs a proxy to target on loopback, and returns its URL.
func startLink(t *testing.T, target string, meddle meddler) string {
	t.Helper()
	far := httputil.NewSingleHostReverseProxy(must(url.Parse(target))(t))
	far.Transport = client.Transport
	link := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { meddle(w, r, far) }))
	t.Cleanup(link.Close)
	return link.URL
}

// behind returns the same user, reaching the server through a meddler.
func (u *User) behind(t *testing.T, meddle meddler) *User {
	t.Helper()
	other := *u
	other.URL = startLink(t, u.URL, meddle)
	return &other
}

// asksForCommit knows the last request of a push with uploads, in either protocol.
func asksForCommit(r *http.Request) bool {
	if !strings.HasSuffix(r.URL.Path, "/versions") {
		return strings.Contains(r.URL.Path, "/push/finish/")
	}
	body, _ := io.ReadAll(r.Body) // if cut short, the server will say so
	r.Body = io.NopCloser(bytes.NewReader(body))
	return !bytes.Contains(body, []byte(`"check_only": true`))
}
