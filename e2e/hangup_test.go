package e2e

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net"
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	"fieldgate/e2e/testenv"
)

func TestNothingIsCommittedForAClientThatHasHungUpAndItsRetryGoesThrough(t *testing.T) {
	t.Parallel()
	// An inspection stores a patch. Holding that up on its way to the bucket keeps the last request open.
	var hold atomic.Bool
	held, release := make(chan struct{}, 1), make(chan struct{})
	bucket := testenv.StartMinIO(t)
	bucket.Endpoint = startLink(t, bucket.Endpoint, func(w http.ResponseWriter, r *http.Request, far http.Handler) {
		if r.Method == http.MethodPut && hold.Swap(false) {
			held <- struct{}{}
			select {
			case <-release:
			case <-t.Context().Done():
			}
		}
		far.ServeHTTP(w, r)
	})
	w, survey := StartServer(t, OnS3(bucket)).NewWorkspace(t), Survey(t)
	changes := []Change{Diff("survey.gpkg", StartGeodiff(t).Changeset(t, survey, plant("elm", 4))), Add("elm.jpg", []byte("elm"))}

	EachProtocol(t, func(t *testing.T, over Protocol) {
		p := w.NewProject(t, Files{"survey.gpkg": survey})
		push := w.Owner.NewPush(t, p, over, changes...)
		push.Start().OK()
		push.Upload().OK()
		hold.Store(true)
		conn := sendLastRequest(t, push)
		select {
		case <-held:
		case <-time.After(patience):
			t.Fatal("the inspection stored nothing")
		}
		// To the server this is a hang-up, but we still learn when it is done with the request.
		if err := conn.CloseWrite(); err != nil {
			t.Fatal(err)
		}
		p.WantVersion(t, "v1")
		release <- struct{}{}
		must(io.ReadAll(conn))(t)
		p.WantVersion(t, "v1")

		// No client repeats the last request alone: it pushes anew.
		w.Owner.Push(t, p, over, changes...).OK()
		p.WantVersion(t, "v2")
		WantRows(t, p.Download(t, "v2")["survey.gpkg"], "SELECT species FROM trees WHERE fid > 3", "elm")
	})
}

// sendLastRequest asks for the commit on a connection of its own, and reads nothing.
func sendLastRequest(t testing.TB, push *Push) *net.TCPConn {
	t.Helper()
	route, body := push.Route(), must(json.Marshal(push.Declaration()))(t)
	if push.over == V1 {
		route, body = "/v1/project/push/finish/"+push.Transaction, nil
	}
	request := must(http.NewRequestWithContext(t.Context(), http.MethodPost, push.User.URL+route, bytes.NewReader(body)))(t)
	request.Header = push.User.With("Content-Type", "application/json").Header
	conn := must(new(net.Dialer).DialContext(t.Context(), "tcp", request.URL.Host))(t)
	t.Cleanup(func() { conn.Close() })
	if err := errors.Join(conn.SetDeadline(time.Now().Add(patience)), request.Write(conn)); err != nil {
		t.Fatal(err)
	}
	return conn.(*net.TCPConn)
}
