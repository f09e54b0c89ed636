package operations_test

import (
	"fmt"
	"net/http"
	"testing"

	"fieldgate/e2e/harness"
)

func TestDiagnosticLogsReachTheOperatorAndStayBounded(t *testing.T) {
	t.Parallel()
	const send, read = "/v2/diagnostic-logs?app=input&username=some%0Aone", "/v2/admin/diagnostic-logs"
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	crew, stranger := w.NewUser(t, "editor"), s.Anonymous().With("Authorization", "Bearer expired")
	var logs []struct {
		ID, Size      int
		App, Username string
		SignedIn      bool `json:"signed_in"`
	}
	wantKept := func(count int) {
		t.Helper()
		if w.Owner.Get(t, read).OK().Into(&logs); len(logs) != count || logs == nil {
			t.Fatalf("%d logs are kept, want %d", len(logs), count)
		}
	}
	wantKept(0)
	crew.Post(t, send, []byte("<html>sync failed")).OK()
	for range 11 {
		stranger.Post(t, send, make([]byte, 5<<20)).OK()
	}
	stranger.Post(t, send, make([]byte, 6<<20+1)).Fails(http.StatusRequestEntityTooLarge)
	stranger.Post(t, send, nil).Fails(http.StatusBadRequest, "empty")
	wantKept(1 + 10)
	if got, want := fmt.Sprint(logs[0], logs[10]), "{12 5242880 input some\uFFFDone false} {1 17 input "+crew.Name+" true}"; got != want {
		t.Errorf("the newest and the oldest are %s, want %s", got, want)
	}
	w.Owner.Get(t, read+"/2").Fails(http.StatusNotFound)
	for range 201 {
		stranger.Post(t, send, []byte("x")).OK()
	}
	wantKept(1 + 200)

	crew.Get(t, read+"/1").Fails(http.StatusForbidden)
	log := w.Owner.Get(t, read+"/1").OK()
	harness.WantWords(t, log.Header.Get("Content-Type")+log.Header.Get("Content-Disposition")+string(log.Body),
		"text/plain", "attachment", "<html>sync failed")
}

func TestDiagnosticLogsCanBeSwitchedOff(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{Args: []string{"--no-diagnostic-logs"}})
	s.Anonymous().Post(t, "/v2/diagnostic-logs", []byte("log")).Fails(http.StatusNotFound)
}
