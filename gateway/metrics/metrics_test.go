package metrics

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/decisiondb"
	"fieldgate/storage/content"
)

func noCache() content.CacheStats { return content.CacheStats{} }

func get(t *testing.T, h http.Handler) *httptest.ResponseRecorder {
	reply := httptest.NewRecorder()
	h.ServeHTTP(reply, httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/", nil))
	return reply
}

func wantSeries(t *testing.T, m *Metrics, prefix string, want int) {
	t.Helper()
	if got := strings.Count(get(t, m.Handler()).Body.String(), "\nfieldgate_"+prefix); got != want {
		t.Errorf("%d series begin with %s, want %d", got, prefix, want)
	}
}

func TestOwnersCannotAddSeriesWithoutEndNorCrowdOutTheOperator(t *testing.T) {
	m := New(noCache, time.Now)
	for i := range maxOwnersRules + 50 {
		v := rules.Violation{Scope: rules.Project, Rule: fmt.Sprint("rule \"\n", i)}
		m.Verdict(decisiondb.Refused, []rules.Violation{v, v})
	}
	m.Verdict(decisiondb.Refused, []rules.Violation{{Scope: rules.Server, Rule: "ours"}})
	wantSeries(t, m, "violations_total", maxOwnersRules+2)
	wantSeries(t, m, `violations_total{rule="(other)",scope="project",verdict="refused"} 50`+"\n", 1)
	wantSeries(t, m, `violations_total{rule="ours"`, 1)
}

func TestAJobsFailuresAndSuccessesAreCounted(t *testing.T) {
	m, result := New(noCache, time.Now), catalog.ErrUnavailable
	run := m.CountFailures("sweep", m.NoteSuccesses("sweep", func(context.Context) error { return result }))
	if err := run(t.Context()); !errors.Is(err, result) {
		t.Fatal(err)
	}
	wantSeries(t, m, "job_last_success", 0)
	result = nil
	if err := run(t.Context()); err != nil {
		t.Fatal(err)
	}
	wantSeries(t, m, "job_last_success", 1)
	wantSeries(t, m, `job_failures_total{name="sweep"} 1`, 1)
	wantSeries(t, m, `storage_errors_total{cause="catalog"} 1`, 1)
}

func TestProbesShareOneCheckAndDoNotWaitForOneThatHangs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var checks atomic.Int32
		thaw := make(chan struct{})
		h := &Health{Log: slog.New(slog.DiscardHandler), Check: func(context.Context) error {
			checks.Add(1)
			<-thaw
			return nil
		}}
		probe := func(status int, checksSoFar int32) {
			t.Helper()
			for range 5 {
				if got := get(t, http.HandlerFunc(h.Ready)).Code; got != status || checks.Load() != checksSoFar {
					t.Fatalf("got %d after %d checks, want %d after %d", got, checks.Load(), status, checksSoFar)
				}
			}
		}
		probe(http.StatusServiceUnavailable, 1)
		close(thaw)
		probe(http.StatusOK, 1)
		time.Sleep(checkTime)
		probe(http.StatusOK, 2)
		h.Drain()
		probe(http.StatusServiceUnavailable, 2)
	})
}

func TestUsersTextStaysOnItsLine(t *testing.T) {
	for _, format := range []string{"text", "json"} {
		var out strings.Builder
		NewLog(&out, format, slog.LevelInfo).Info("verdict", "rules", []string{"a\nlevel=ERROR \x1b[2J"})
		if line := strings.TrimSuffix(out.String(), "\n"); strings.ContainsAny(line, "\n\x1b") || !strings.Contains(line, `a\nlevel`) {
			t.Errorf("%s: %q", format, line)
		}
	}
}
