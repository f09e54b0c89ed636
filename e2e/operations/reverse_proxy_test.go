package operations_test

import (
	"crypto/tls"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"fieldgate/e2e/harness"
	"fieldgate/e2e/testenv"
)

// The headers that people have nginx set. Caddy sends those of the last but one by itself, and Apache those of the last.
var proxyHeaders = map[string]string{
	"none":      "",
	"host":      "Host $http_host",
	"appending": "Host $host, X-Forwarded-For $proxy_add_x_forwarded_for, X-Forwarded-Proto $scheme",
	"replacing": "Host $http_host, X-Forwarded-For $remote_addr, X-Forwarded-Proto $scheme, X-Forwarded-Host $http_host",
	"no scheme": "X-Forwarded-For $proxy_add_x_forwarded_for, X-Forwarded-Host $http_host",
}

// eachProxy runs test for a server with no flags behind nginx, with each set of headers and with the shipped example.
func eachProxy(t *testing.T, test func(t *testing.T, s *harness.Server, site, config string)) {
	configs := map[string]string{"example": readText(t, "packaging/nginx.conf")}
	for name, headers := range proxyHeaders {
		configs[name] = `server { listen 443 ssl; ssl_certificate /etc/ssl/fieldgate/fullchain.pem;
			ssl_certificate_key /etc/ssl/fieldgate/privkey.pem; location / { proxy_pass http://127.0.0.1:8080;` +
			regexp.MustCompile(`[^,]+,?`).ReplaceAllStringFunc(headers, func(header string) string {
				return "proxy_set_header " + strings.TrimSuffix(header, ",") + ";"
			}) + "} }"
	}
	for name, config := range configs {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s, files, address := harness.StartServer(t, harness.Config{}), newCertificate(t), testenv.FreeAddress(t)
			startNginx(t, address, strings.NewReplacer("listen 443", "listen "+address,
				"/etc/ssl/fieldgate", filepath.Dir(files.cert), "http://127.0.0.1:8080", s.URL).Replace(config))
			test(t, s, "https://"+address, config)
		})
	}
}

// remote is someone who reaches a site from an address of their own, and keeps cookies.
type remote struct {
	site   string
	client *http.Client
}

func newRemote(t *testing.T, site string, host byte) remote {
	dialer := &net.Dialer{LocalAddr: &net.TCPAddr{IP: net.IPv4(127, 0, 0, host)}}
	transport := &http.Transport{DialContext: dialer.DialContext, TLSClientConfig: &tls.Config{InsecureSkipVerify: true}}
	t.Cleanup(transport.CloseIdleConnections)
	return remote{site, &http.Client{Transport: transport, CheckRedirect: harness.Client.CheckRedirect, Jar: harness.Must(cookiejar.New(nil))(t)}}
}

// send takes the headers as names and values in turn.
func (r remote) send(t *testing.T, method, path, body string, headers ...string) *harness.Reply {
	t.Helper()
	request := harness.Must(http.NewRequestWithContext(t.Context(), method, r.site+path, strings.NewReader(body)))(t)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := r.client.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	return harness.ReadReply(t, path, response)
}

func (r remote) signIn(t *testing.T, password string, headers ...string) *harness.Reply {
	t.Helper()
	body := harness.Must(json.Marshal(harness.Object{"login": "admin", "password": password}))(t)
	return r.send(t, http.MethodPost, "/v1/auth/login", string(body), headers...)
}

// submit posts a form as a browser does.
func (r remote) submit(t *testing.T, path string, form url.Values) *harness.Reply {
	t.Helper()
	return r.send(t, http.MethodPost, path, form.Encode(),
		"Content-Type", "application/x-www-form-urlencoded", "Origin", r.site, "Sec-Fetch-Site", "same-origin")
}

func (r remote) signInByForm(t *testing.T) *harness.Reply {
	t.Helper()
	r.send(t, http.MethodGet, "/login", "").OK()
	return r.submit(t, "/login", url.Values{"login": {"admin"}, "password": {harness.Password}}).Want(http.StatusSeeOther)
}

func TestBehindALocalProxyAStrangerLocksNobodyOutAndGainsLittleByForging(t *testing.T) {
	t.Parallel()
	eachProxy(t, func(t *testing.T, _ *harness.Server, site, config string) {
		user, stranger := newRemote(t, site, 2), newRemote(t, site, 3)
		knownDevices := func() {
			user.signIn(t, harness.Password, "User-Agent", "Input/2025", "X-Device-Id", "the phone").OK()
			user.signIn(t, harness.Password, "User-Agent", "Python-client/0.15.0 on the desk").OK()
			user.signInByForm(t)
			user.submit(t, "/logout", nil)
		}
		knownDevices()

		answered := 0
		for i := range 45 {
			headers := []string{"User-Agent", "Input/2025", "X-Device-Id", fmt.Sprint(i)}
			if i >= 11 {
				headers = append(headers, "X-Forwarded-For", fmt.Sprint("192.0.2.", i))
			}
			if stranger.signIn(t, "wrong", headers...).Status != http.StatusTooManyRequests {
				answered++
			}
		}
		knownDevices()
		most := 30 // where the stranger's own header gets through: ten without it, and twenty for all that it names
		if strings.Contains(config, "X-Forwarded-For") {
			most = 10
			newRemote(t, site, 4).signIn(t, harness.Password, "User-Agent", "a new device").OK()
		}
		if answered > most+3 { // a slow machine earns a few
			t.Errorf("%d guesses were answered, want %d", answered, most)
		}
	})
}

func TestBehindALocalProxyLinksAndTheCookieAreForHTTPS(t *testing.T) {
	t.Parallel()
	eachProxy(t, func(t *testing.T, s *harness.Server, site, config string) {
		w, user := s.NewWorkspace(t), newRemote(t, site, 2)
		harness.WantWords(t, user.signInByForm(t).Header.Get("Set-Cookie"), "fieldgate_session=", "; Secure")
		sent := user.submit(t, "/workspaces/"+w.Name+"/members/invitations", url.Values{"to": {"new@example.com"}, "role": {"reader"}})
		harness.WantWords(t, string(sent.OK().Body), site+"/invitations/")

		settings := "/workspaces/" + w.Name + "/settings"
		page := user.send(t, http.MethodGet, settings, "", "Referer", site+"/workspaces", "Sec-Fetch-Site", "same-origin")
		harness.WantWords(t, string(page.OK().Body), site)
		page = user.send(t, http.MethodGet, settings, "", "Referer", "https://other.example/", "Sec-Fetch-Site", "cross-site")
		if strings.Contains(string(page.OK().Body), "other.example") {
			t.Error("a link from another site changed the server's address")
		}
		if strings.Contains(config, "X-Forwarded-Proto") {
			made := user.send(t, http.MethodPost, w.Invitations(), `{"email": "api@example.com", "role": "reader"}`,
				"Authorization", w.Owner.Header.Get("Authorization"))
			harness.WantWords(t, string(made.OK().Body), "https://127.0.0.1")
		}
	})
}

func TestForgedHeadersNeitherChangeAMailedLinkNorLiftTheLimitOnMail(t *testing.T) {
	t.Parallel()
	mail := testenv.StartSMTP(t)
	s := harness.StartServer(t, harness.WithMail(t, mail))
	w := s.NewWorkspace(t)
	address := w.NewUser(t, "reader").Name + "@example.com"
	forger := s.Anonymous().With("X-Forwarded-Host", "other.example").With("X-Forwarded-Proto", "https").
		With("Origin", "https://other.example").With("Sec-Fetch-Site", "same-origin")
	for i := range 7 {
		forger.With("X-Forwarded-For", fmt.Sprint("192.0.2.", i)).Post(t, "/v2/auth/reset", harness.Object{"login": address}).OK()
	}
	for range 6 {
		if link := mail.WaitFor(t, address).Link(); strings.Contains(link, "other.example") {
			t.Errorf("the mail links to %s", link)
		}
	}
	w.WantNoMoreMail(t, mail)
}
