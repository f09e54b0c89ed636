package importer

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"fieldgate/gateway/core"
)

const hangUp = 0

// sourceAnswering returns a client of a server that answers with each status in turn, and its count of requests.
func sourceAnswering(t *testing.T, progress io.Writer, retryAfter string, statuses ...int) (*source, *atomic.Int32) {
	var requests atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		status := statuses[min(int(requests.Add(1)), len(statuses))-1]
		if status == hangUp {
			panic(http.ErrAbortHandler)
		}
		w.Header().Set("Retry-After", retryAfter)
		w.WriteHeader(status)
		fmt.Fprint(w, `{"detail": "the reason", "session": {"token": "fresh"}}`)
	}))
	t.Cleanup(server.Close)
	return newSource(Settings{URL: core.Site(server.URL), Login: "ann", Password: "secret", Progress: progress}), &requests
}

func TestOnlyAFailureThatMayPassIsTriedAgain(t *testing.T) {
	for _, tc := range []struct {
		name, path string
		statuses   []int // each must be asked for
		wantError  string
	}{
		{"a busy server", "/data", []int{429, 502, 200}, ""},
		{"a broken connection", "/data", []int{hangUp, 200}, ""},
		{"an expired sign-in", "/data", []int{401, 200, 200}, ""},
		{"a sign-in that does not help", "/data", []int{401, 200, 401}, `401: "the reason"`},
		{"a refusal", "/data", []int{403}, `403: "the reason"`},
		{"a wrong password", signInPath, []int{401}, "401"},
		{"maintenance", signInPath, []int{503}, "503"},
		{"a mistyped address", signInPath, []int{hangUp}, "EOF"},
	} {
		t.Run(tc.name, func(t *testing.T) {
			t.Parallel()
			s, requests := sourceAnswering(t, io.Discard, "", tc.statuses...)
			err := s.get(t.Context(), tc.path, &struct{}{})
			if (err != nil) != (tc.wantError != "") || !strings.Contains(fmt.Sprint(err), tc.wantError) {
				t.Errorf("got %v, want the error %q", err, tc.wantError)
			}
			if got := int(requests.Load()); got != len(tc.statuses) {
				t.Errorf("it sent %d requests, want %d", got, len(tc.statuses))
			}
		})
	}
}

// interrupter ends a context at the first line of progress.
type interrupter struct {
	line   string
	cancel context.CancelFunc
}

func (i *interrupter) Write(p []byte) (int, error) {
	i.line = string(p)
	i.cancel()
	return len(p), nil
}

func TestAWaitIsAsLongAsTheServerAsksAndCanBeInterrupted(t *testing.T) {
	for retryAfter, want := range map[string]string{"3600": "1h0m0s", "0": "250ms"} {
		ctx, cancel := context.WithCancel(t.Context())
		progress := &interrupter{cancel: cancel}
		s, _ := sourceAnswering(t, progress, retryAfter, http.StatusTooManyRequests)
		if err := s.get(ctx, "/data", &struct{}{}); !errors.Is(err, context.Canceled) {
			t.Errorf("it ended with %v", err)
		}
		if !strings.HasPrefix(progress.line, "Trying again in "+want+": the server answers 429") {
			t.Errorf("after Retry-After: %s it says %q", retryAfter, progress.line)
		}
	}
}
