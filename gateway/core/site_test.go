package core

import (
	"net/http"
	"testing"
)

func TestTheSiteIsWorkedOutFromWhatAProxyOrBrowserSends(t *testing.T) {
	const local, name = "127.0.0.1:8080", "maps.example.org"
	for _, tc := range []struct {
		why, peer, host string
		header          http.Header
		want            Site
	}{
		{"no proxy", local, local, nil, "http://" + local},
		{"no proxy, by name", "192.0.2.1:1", name, nil, "http://" + name},
		{"a proxy that sends only Host", local, name, nil, "https://" + name},
		{"Apache", local, local, http.Header{"X-Forwarded-Host": {name}}, "https://" + name},
		{"a proxy without TLS", local, name, http.Header{"X-Forwarded-Proto": {"http"}}, "http://" + name},
		{"a form through one that does not say so", local, name, http.Header{"Origin": {"http://" + name}}, "http://" + name},
		{"a link on another site", local, local, http.Header{"Referer": {"https://other.example/"}}, "http://" + local},
	} {
		if got := Site("").SeenFrom(&http.Request{RemoteAddr: tc.peer, Host: tc.host, Header: tc.header}); got != tc.want {
			t.Errorf("%s: got %s, want %s", tc.why, got, tc.want)
		}
	}
}
