package operations_test

import (
	"bufio"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"fieldgate/e2e/harness"
	"fieldgate/e2e/testenv"
)

var watched = []string{"--metrics-listen", "127.0.0.1:0", "--log-format", "json"}

// monitorOf returns a visitor to the listener of the metrics.
func monitorOf(s *harness.Server) *harness.User {
	all := regexp.MustCompile(`Metrics are at (\S+)/metrics`).FindAllStringSubmatch(s.Output(), -1)
	return &harness.User{URL: all[len(all)-1][1]}
}

// logLine waits for a line of the JSON log that has all the words.
func logLine(t *testing.T, s *harness.Server, words ...string) {
	t.Helper()
	harness.WaitUntil(t, fmt.Sprintf("the log had %q", words), func() bool {
	lines:
		for line := range strings.Lines(s.Output()) {
			for _, word := range words {
				if !strings.Contains(line, word) {
					continue lines
				}
			}
			return json.Valid([]byte(line))
		}
		return false
	})
}

func requestID(r *harness.Reply) string { return `"request_id":"` + r.Header.Get("X-Request-Id") + `"` }

func TestVerdictsAndRequestsReachTheLogAndTheMetrics(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{Args: append([]string{"--trusted-proxies", "127.0.0.1"}, watched...)})
	w := s.NewWorkspace(t)
	p := w.NewProject(t, harness.Files{"notes.txt": []byte("one")})
	editor := w.NewUser(t, "editor").With("X-Forwarded-For", "192.0.2.7")
	poll := editor.Get(t, "/v1/project/"+p.Path()).OK()

	reply := editor.Push(t, p, harness.V1, harness.Add("map.qgs", []byte("<qgis/>")))
	refusal := reply.Refused()
	rule := fmt.Sprint(refusal.Violations[0]["rule"])
	logLine(t, s, requestID(reply), `"verdict":"refused"`, refusal.Decision, rule, p.FullName())
	logLine(t, s, requestID(reply), `"route":"/v1/project/push/:workspace/:project"`, `"status":422`, editor.Name,
		`"client":"192.0.2.7"`)
	logLine(t, s, `"verdict":"admitted"`, `"decision":"`, `"user":"admin"`)
	editor.Push(t, p, harness.V2, harness.Remove("missing.txt")).Invalid()
	s.Anonymous().Get(t, "/metrics").Want(http.StatusNotFound)
	s.Anonymous().Get(t, "/healthz").OK()
	s.Anonymous().Get(t, "/readyz").OK()

	harness.WantWords(t, string(monitorOf(s).Get(t, "/metrics").OK().Body),
		`fieldgate_pushes_total{verdict="admitted"} 1`, `fieldgate_pushes_total{verdict="refused"} 1`,
		`fieldgate_pushes_total{verdict="invalid"} 1`,
		`fieldgate_violations_total{rule="`+rule+`",scope="default",verdict="refused"} 1`,
		`fieldgate_push_stage_seconds_count{stage="commit"} 1`, `fieldgate_push_stage_seconds_count{stage="receive"} 1`,
		`fieldgate_requests_total{method="(other)",route="(other)",status="404"} 1`,
		`fieldgate_job_failures_total{name="purge the bin"} 0`)
	if s.Stop(); strings.Contains(s.Output(), requestID(poll)) || strings.Contains(s.Output(), "/readyz") {
		t.Error("a poll or a probe was logged at the info level")
	}
}

func TestInAnOutageEachClientGetsWhatItRetriesAndTheLogHasNoSecret(t *testing.T) {
	t.Parallel()
	m, database := testenv.StartMinIO(t), harness.Must(url.Parse(testenv.StartPostgres(t).NewDatabase(t)))(t)
	store, catalog := startWire(t, strings.TrimPrefix(m.Endpoint, "http://")), startWire(t, database.Host)
	databasePassword, linkSecret, wrongPassword := rand.Text(), rand.Text(), rand.Text()
	m.Endpoint, database.Host, database.User = "http://"+store.address, catalog.address, url.UserPassword("fieldgate",
		databasePassword)
	config := harness.OnS3(m)
	config.Args = append(append(config.Args, "--database", database.String(), "--log-level", "debug"), watched...)
	s := harness.StartServer(t, config)
	w, survey := s.NewWorkspace(t), harness.Survey(t)
	p := w.NewProject(t, harness.Files{"survey.gpkg": survey})
	device := w.Owner.NewDevice(t, harness.V2)
	device.Download(t, p)
	device.Write(t, "notes.txt", []byte("one"))
	push := w.Owner.NewPush(t, p, harness.V2,
		harness.Diff("survey.gpkg", harness.StartGeodiff(t).Changeset(t, survey, harness.InsertTree("oak", 7))))
	push.Upload().OK()
	s.RestartCold()

	wantRetry := func(r *harness.Reply, status int) {
		t.Helper()
		if r.Fails(status, "try again", r.Header.Get("X-Request-Id")); r.Header.Get("Retry-After") == "" {
			t.Errorf("no Retry-After: %v", r)
		}
		logLine(t, s, requestID(r), `"level":"ERROR"`, "unavailable")
	}
	readiness := func(status int) {
		t.Helper()
		harness.WaitUntil(t, fmt.Sprint("/readyz said ", status),
			func() bool { return s.Anonymous().Get(t, "/readyz").Status == status })
	}
	store.cut(true)
	wantRetry(push.Finish(), http.StatusServiceUnavailable) // and not an invalid changeset
	wantRetry(w.Owner.Get(t, p.Raw("survey.gpkg", "v1")), http.StatusServiceUnavailable)
	if got := device.Fails(t, "push_project", device.Dir); got.Status != http.StatusTooManyRequests {
		t.Errorf("the official client got %d: %v", got.Status, got)
	}
	readiness(http.StatusServiceUnavailable)
	store.cut(false)

	catalog.cut(true)
	wantRetry(w.Owner.Get(t, "/v1/project/"+p.Path()), http.StatusServiceUnavailable) // and not 401 or 404
	wantRetry(w.Owner.With("User-Agent", "Python-client/0.15.0 Plugin/2025.1").Post(t, push.Route(), push.Declaration()), http.StatusTooManyRequests)
	wantRetry(harness.TrySignIn(t, s.Anonymous(), "admin", wrongPassword), http.StatusServiceUnavailable)
	wantRetry(w.Owner.Post(t, "/v2/invitation-links/"+linkSecret+"?token="+linkSecret, harness.Object{"accept": true}),
		http.StatusServiceUnavailable)
	page := w.Owner.InBrowser().Get(t, "/").Want(http.StatusServiceUnavailable)
	harness.WantWords(t, string(page.Body), page.Header.Get("X-Request-Id"))
	s.Anonymous().Get(t, "/healthz").OK()
	catalog.cut(false)

	readiness(http.StatusOK)
	push.Finish().OK()
	p.Download(t, "v2")
	metrics := string(monitorOf(s).Get(t, "/metrics").OK().Body)
	for _, series := range []string{`storage_errors_total{cause="store"}`, `storage_errors_total{cause="catalog"}`, "cache_hits_total", "cache_misses_total", "cache_bytes"} {
		if !regexp.MustCompile(`\nfieldgate_` + regexp.QuoteMeta(series) + ` [1-9]`).MatchString(metrics) {
			t.Errorf("%s did not rise", series)
		}
	}
	s.Anonymous().Get(t, "/no/such/"+linkSecret).Want(http.StatusNotFound)
	s.Stop()
	token := strings.TrimPrefix(w.Owner.Header.Get("Authorization"), "Bearer ")
	for _, secret := range []string{harness.Password, wrongPassword, token, linkSecret, databasePassword, m.SecretKey} {
		if strings.Contains(s.Output()+metrics, secret) {
			t.Errorf("the log or the metrics hold the secret %s", secret)
		}
	}
}

// halfPost sends a request up to the point where the server waits for its body.
func halfPost(t *testing.T, u *harness.User, path string, size int) (body io.Writer, status func() int) {
	conn := harness.Must(net.Dial("tcp", strings.TrimPrefix(u.URL, "http://")))(t)
	t.Cleanup(func() { conn.Close() })
	if err := conn.SetDeadline(time.Now().Add(harness.Timeout)); err != nil {
		t.Fatal(err)
	}
	fmt.Fprintf(conn, "POST %s HTTP/1.1\r\nHost: test\r\nAuthorization: %s\r\nAccept-Encoding: gzip\r\nExpect: 100-continue\r\nContent-Length: %d\r\n\r\n",
		path, u.Header.Get("Authorization"), size)
	replies := bufio.NewReader(conn)
	status = func() int {
		reply, err := http.ReadResponse(replies, nil)
		if err != nil {
			t.Fatal(err)
		}
		defer reply.Body.Close()
		return reply.StatusCode
	}
	if got := status(); got != http.StatusContinue {
		t.Fatalf("the server did not ask for the body: %d", got)
	}
	return conn, status
}

func TestAStalledUploadAndAStalledDownloadAreDropped(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{Args: watched})
	w := s.NewWorkspace(t)
	p := w.NewProject(t, harness.Files{"large.bin": make([]byte, 20<<20)}) // more than the sockets' buffers hold
	s.Args = append([]string{"--stall-timeout", "1s"}, watched...)
	s.Restart()

	reply := w.Owner.StartGet(t, s.URL+p.Raw("large.bin", "v1"))
	defer reply.Body.Close()
	_, status := halfPost(t, w.Owner, "/v2/projects/"+p.ID+"/chunks", 1000)
	if got := status(); got != http.StatusUnprocessableEntity {
		t.Errorf("a chunk that never came got %d", got)
	}
	logLine(t, s, reply.Header.Get("X-Request-Id"), `"status":499`, "timeout")
	if _, err := io.Copy(io.Discard, reply.Body); err == nil {
		t.Error("the dropped download looks whole")
	}
}

func TestAPushInFlightCompletesAfterSIGTERM(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{Args: watched})
	w := s.NewWorkspace(t)
	p := w.NewProject(t, nil)
	push := w.Owner.NewPush(t, p, harness.V2, harness.Add("notes.txt", []byte("one")))
	push.Upload().OK()
	declaration := harness.Must(json.Marshal(push.Declaration()))(t)
	body, status := halfPost(t, w.Owner, push.Route(), len(declaration))

	if err := syscall.Kill(s.PID(), syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	logLine(t, s, "stopping")
	monitorOf(s).Get(t, "/readyz").Want(http.StatusServiceUnavailable)
	monitorOf(s).Get(t, "/healthz").OK()
	harness.Must(body.Write(declaration))(t)
	if got := status(); got != http.StatusCreated {
		t.Errorf("the push got %d", got)
	}
	if state := s.Wait(); !state.Success() {
		t.Errorf("after SIGTERM: %v", state)
	}

	s.Args = append([]string{"--drain-delay", "1h"}, watched...)
	s.Start()
	if err := syscall.Kill(s.PID(), syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	harness.WaitUntil(t, "/readyz failed",
		func() bool { return s.Anonymous().Get(t, "/readyz").Status == http.StatusServiceUnavailable })
	p.WantVersion(t, "v1") // still served, for the load balancer's sake
}
