package fairshare

import (
	"context"
	"slices"
	"sync"
)

// queue hands out a number of places. The next goes to the workspace that
// holds the fewest, and among equals to the one that was served longest ago.
type queue struct {
	mu      *sync.Mutex // the Scheduler's
	free    int
	each    int // the most that one workspace may hold
	served  int64
	waiting []*waiter
}

// share is what a workspace has of a queue.
type share struct {
	held       int
	lastServed int64
}

type waiter struct {
	*share
	client  context.Context
	granted chan struct{}
}

// take waits for a place, unless ctx ends first. Either way the caller calls release, as often as it likes.
func (q *queue) take(ctx context.Context, j *Job) (release func()) {
	w := &waiter{share: j.workspace.shares[q], client: j.client, granted: make(chan struct{})}
	q.mu.Lock()
	q.waiting = append(q.waiting, w)
	q.grant()
	q.mu.Unlock()
	select {
	case <-w.granted:
	case <-ctx.Done():
	}
	return sync.OnceFunc(func() {
		q.mu.Lock()
		defer q.mu.Unlock()
		if at := slices.Index(q.waiting, w); at >= 0 {
			q.waiting = slices.Delete(q.waiting, at, at+1)
			return
		}
		q.free++
		w.held--
		q.grant()
	})
}

func (q *queue) grant() {
	for q.free > 0 {
		next := -1
		for i, w := range q.waiting {
			if w.held < q.each && (next < 0 || w.before(q.waiting[next].share)) {
				next = i
			}
		}
		if next < 0 {
			return
		}
		w := q.waiting[next]
		q.waiting = slices.Delete(q.waiting, next, next+1)
		q.free, q.served = q.free-1, q.served+1
		w.held, w.lastServed = w.held+1, q.served
		close(w.granted)
	}
}

func (s *share) before(other *share) bool {
	return s.held < other.held || s.held == other.held && s.lastServed < other.lastServed
}

// blocksClient reports whether a client waits because every place is taken.
func (q *queue) blocksClient() bool {
	return q.free == 0 && slices.ContainsFunc(q.waiting, func(w *waiter) bool { return w.client.Err() == nil })
}
