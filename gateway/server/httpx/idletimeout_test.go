package httpx

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"fieldgate/gateway/core"
)

const limit = time.Minute

// pipeListener has one connection, in memory, so that the tests run on synctest's clock.
type pipeListener chan net.Conn

func (l pipeListener) Accept() (net.Conn, error) {
	if c, open := <-l; open {
		return c, nil
	}
	return nil, net.ErrClosed
}

func (l pipeListener) Close() error { close(l); return nil }

func (pipeListener) Addr() net.Addr { return &net.TCPAddr{} }

// post sends the head of a request with a body of that size.
func post(t *testing.T, size int, handle http.HandlerFunc) net.Conn {
	client, accepted := net.Pipe()
	l := make(pipeListener, 1)
	l <- accepted
	server := &http.Server{Handler: IdleTimeoutHandler(handle, limit), ReadHeaderTimeout: limit}
	go func() { _ = server.Serve(IdleTimeoutListener(l, limit)) }()
	t.Cleanup(func() {
		client.Close()
		server.Close()
		time.Sleep(limit) // net/http lingers over a connection that it ends
	})
	fmt.Fprintf(client, "POST / HTTP/1.1\r\nHost: test\r\nContent-Length: %d\r\n\r\n", size)
	return client
}

func wantReply(t *testing.T, from io.Reader, words string) {
	t.Helper()
	reply, err := http.ReadResponse(bufio.NewReader(from), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer reply.Body.Close()
	if text, err := io.ReadAll(reply.Body); err != nil || !strings.Contains(string(text), words) {
		t.Fatalf("got %.100q, %v, want %.100q", text, err, words)
	}
}

func TestASlowBodyArrivesAndLongWorkAfterItGoesOn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		client := post(t, 10, func(w http.ResponseWriter, r *http.Request) {
			got, err := io.ReadAll(r.Body)
			_, end := r.Body.Read(make([]byte, 1))
			time.Sleep(10 * limit)
			fmt.Fprintln(w, len(got), err, end, r.Context().Err())
		})
		for range 10 {
			time.Sleep(limit - time.Second)
			fmt.Fprint(client, "x")
		}
		wantReply(t, client, "10 <nil> EOF <nil>")
	})
}

func TestAnIdleBodyIsGivenUpWhetherOrNotItIsRead(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		wantReply(t, post(t, 10, func(w http.ResponseWriter, r *http.Request) {
			_, err := io.ReadAll(r.Body)
			fmt.Fprint(w, err)
		}), "timeout")
		wantReply(t, post(t, 10, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "unread") }), "unread")
	})
}

type slowReader struct{ io.Reader }

func (r slowReader) Read(p []byte) (int, error) {
	time.Sleep(limit - time.Second)
	return r.Reader.Read(p[:min(len(p), 500)])
}

func TestASlowReaderGetsItsReplyAndAnIdleOneIsGivenUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		file, sent := strings.Repeat("x", 100_000), make(chan error, 1)
		send := func(w http.ResponseWriter, _ *http.Request) {
			_, err := w.Write([]byte(file))
			sent <- err
		}
		wantReply(t, slowReader{post(t, 0, send)}, file)
		if err := <-sent; err != nil {
			t.Fatal(err)
		}
		post(t, 0, send)
		if <-sent == nil {
			t.Fatal("a reply that nobody reads was sent")
		}
	})
}

func TestASlowServerIsWaitedForAndASilentOneIsNot(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		near, server := net.Pipe()
		defer server.Close()
		go func() {
			for range 3 {
				time.Sleep(limit - time.Second)
				fmt.Fprint(server, "x")
			}
		}()
		c, _ := core.IdleTimeoutDialer(func(context.Context, string, string) (net.Conn, error) { return near, nil }, limit)(t.Context(), "", "")
		if got, err := io.ReadAll(c); string(got) != "xxx" || !errors.Is(err, os.ErrDeadlineExceeded) {
			t.Errorf("read %q, then %v", got, err)
		}
	})
}
