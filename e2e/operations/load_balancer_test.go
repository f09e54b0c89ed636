package operations_test

import (
	"bytes"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	"fieldgate/e2e/harness"
)

// balancer deals requests to replicas in turn. One that gets no whole answer goes to the next, and after the last fails with 502.
type balancer struct {
	replicas []*harness.Server
	// loses, if set, is asked whether the reply to a commit gets lost.
	loses func(*harness.Server) bool

	turn atomic.Int64
}

// connect returns the same user, reaching the replicas through the balancer.
func (b *balancer) connect(t *testing.T, u *harness.User) *harness.User {
	var urls []string // read now, since a restart writes them
	for _, s := range b.replicas {
		urls = append(urls, s.URL)
	}
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		commits := harness.AsksForCommit(r)
		body, err := io.ReadAll(r.Body)
		if err != nil {
			panic(http.ErrAbortHandler)
		}
		first := int(b.turn.Add(1))
		for i := range urls {
			at := (first + i) % len(urls)
			answer, err := relay(r, body, urls[at])
			if err != nil || commits && answer.Succeeded() && b.loses != nil && b.loses(b.replicas[at]) {
				continue
			}
			maps.Copy(w.Header(), answer.Header)
			w.WriteHeader(answer.Status)
			_, _ = w.Write(answer.Body) // the client will tell
			return
		}
		w.WriteHeader(http.StatusBadGateway)
	}))
	t.Cleanup(proxy.Close)
	other := *u
	other.URL = proxy.URL
	return &other
}

func relay(r *http.Request, body []byte, to string) (*harness.Reply, error) {
	request, err := http.NewRequestWithContext(r.Context(), r.Method, to+r.RequestURI, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header = r.Header.Clone()
	response, err := harness.Client.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	return &harness.Reply{Status: response.StatusCode, Header: response.Header, Body: answer}, err
}
