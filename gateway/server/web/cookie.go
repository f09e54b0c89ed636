package web

import (
	"encoding/base64"
	"net/http"
	"time"

	"fieldgate/gateway/core"
)

const (
	sessionCookie = "fieldgate_session"
	noticeCookie  = "fieldgate_notice"
	noticeLife    = time.Minute
	deviceCookie  = "fieldgate_device"
	deviceLife    = 365 * 24 * time.Hour
)

func (r *request) sessionToken() string { return r.cookie(sessionCookie) }

// takeNotice returns what the last form had to say, once.
func (r *request) takeNotice() string {
	notice := r.cookie(noticeCookie)
	if notice != "" {
		r.dropCookie(noticeCookie)
	}
	return notice
}

func (r *request) cookie(name string) string {
	cookie, err := r.Request.Cookie(name)
	if err != nil {
		return ""
	}
	value, _ := base64.RawURLEncoding.DecodeString(cookie.Value) // what is damaged matches nothing
	return string(value)
}

// setDeviceCookie gives the browser an id for its sign-ins, so that a stranger's wrong passwords do not count against it.
func (r *request) setDeviceCookie() {
	if !r.actor.SignedIn() && r.cookie(deviceCookie) == "" {
		r.setCookieAt("/login", deviceCookie, core.NewToken(), deviceLife)
	}
}

func (r *request) setCookie(name, value string, life time.Duration) {
	r.setCookieAt("/", name, value, life)
}

func (r *request) setCookieAt(path, name, value string, life time.Duration) {
	http.SetCookie(r.Writer, &http.Cookie{
		Name: name, Value: base64.RawURLEncoding.EncodeToString([]byte(value)), Path: path, MaxAge: int(life.Seconds()),
		// Lax, not Strict: a link in a mail or in a client must open signed in.
		HttpOnly: true, SameSite: http.SameSiteLaxMode, Secure: r.site().Secure(),
	})
}

func (r *request) dropCookie(name string) { r.setCookie(name, "", -time.Second) }
