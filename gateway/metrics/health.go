package metrics

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"sync"
	"sync/atomic"
	"time"
)

// checkTime is how long a check of storage may take, and how long its result holds.
const checkTime = 3 * time.Second

// Health answers the probes of a load balancer or a service manager.
type Health struct {
	Check func(context.Context) error // whether storage answers
	Log   *slog.Logger

	draining atomic.Bool
	mu       sync.Mutex
	last     *check
}

type check struct {
	done  chan struct{}
	err   error     // set before done is closed
	ended time.Time // guarded by Health.mu
}

// Drain makes the server not ready from now on.
func (h *Health) Drain() { h.draining.Store(true) }

// Live answers as long as the process does. A restart would not mend its storage.
func (*Health) Live(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") }

// Ready says whether to send requests here. Anyone may ask, so the cause is for the log alone.
func (h *Health) Ready(w http.ResponseWriter, r *http.Request) {
	switch {
	case h.draining.Load():
		http.Error(w, "stopping", http.StatusServiceUnavailable)
	case !h.storageAnswers(r.Context()):
		http.Error(w, "storage is unavailable", http.StatusServiceUnavailable)
	default:
		fmt.Fprintln(w, "ok")
	}
}

func (h *Health) storageAnswers(ctx context.Context) bool {
	c := h.currentCheck(context.WithoutCancel(ctx))
	select {
	case <-c.done:
		return c.err == nil
	case <-time.After(checkTime): // the catalog's timeout is longer than a probe's
		return false
	}
}

// currentCheck starts a check unless one is under way or fresh, so that no number of probes loads the storage.
func (h *Health) currentCheck(ctx context.Context) *check {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.last != nil && (h.last.ended.IsZero() || time.Since(h.last.ended) < checkTime) {
		return h.last
	}
	c := &check{done: make(chan struct{})}
	h.last = c
	go func() {
		defer close(c.done)
		limited, cancel := context.WithTimeout(ctx, checkTime)
		defer cancel()
		c.err = h.Check(limited)
		if c.err != nil {
			h.Log.ErrorContext(ctx, "not ready", "error", c.err)
		}
		h.mu.Lock()
		defer h.mu.Unlock()
		c.ended = time.Now()
	}()
	return c
}
