package core

import (
	"cmp"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
)

// Site is the server's address as its users type it, such as https://maps.example.org.
// It is empty if the operator has not said.
type Site string

// To returns the whole URL of a path. Mails use this: they must not believe a request's Host header.
func (s Site) To(path string) string { return string(s) + path }

// Secure reports whether browsers reach the site over TLS.
func (s Site) Secure() bool { return strings.HasPrefix(string(s), "https://") }

// UnmarshalText reads the operator's setting.
func (s *Site) UnmarshalText(text []byte) error {
	u, err := url.Parse(strings.TrimSuffix(string(text), "/"))
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || u.Path != "" || u.RawQuery != "" || u.User != nil {
		return fmt.Errorf("%q is not an address such as https://maps.example.org, without a path", text)
	}
	*s = Site(u.Scheme + "://" + u.Host)
	return nil
}

// SeenFrom returns the site, or else the address to which the client sent this request, before any proxy.
// It believes the request's headers, so it is only for the reply to that request: a forger misleads nobody else.
func (s Site) SeenFrom(r *http.Request) Site {
	if s != "" {
		return s
	}
	host := cmp.Or(firstEntry(r, "X-Forwarded-Host"), r.Host)
	scheme := strings.ToLower(firstEntry(r, "X-Forwarded-Proto"))
	page := sendingPage(r, host)
	if page != nil {
		host = page.Host
	}
	switch {
	case r.TLS != nil || scheme == "https":
		scheme = "https"
	case page != nil:
		scheme = page.Scheme
	case scheme == "" && isProxiedName(r, host):
		scheme = "https"
	default:
		scheme = "http"
	}
	return Site(scheme + "://" + host)
}

// firstEntry returns what the proxy nearest to the client has put in a header.
func firstEntry(r *http.Request, header string) string {
	first, _, _ := strings.Cut(r.Header.Get(header), ",")
	return strings.TrimSpace(first)
}

// sendingPage returns the address of our own page from which a browser sent the request, or nil.
// A browser knows that address even where the proxy tells nothing.
func sendingPage(r *http.Request, host string) *url.URL {
	page, err := url.Parse(cmp.Or(r.Header.Get("Origin"), r.Referer()))
	if err != nil || page.Scheme != "http" && page.Scheme != "https" {
		return nil
	}
	fetched := r.Header.Get("Sec-Fetch-Site") // not sent over plain HTTP
	if fetched == "same-origin" || fetched == "" && page.Host == host {
		return page
	}
	return nil
}

// isProxiedName reports whether a sender on this machine asks for a domain name without a port, as a proxy that ends TLS does.
func isProxiedName(r *http.Request, host string) bool {
	peer, _ := netip.ParseAddrPort(r.RemoteAddr)
	_, notNumeric := netip.ParseAddr(host)
	return peer.Addr().IsLoopback() && notNumeric != nil && strings.Contains(host, ".") && !strings.Contains(host, ":")
}
