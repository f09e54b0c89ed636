// Package fairshare divides a process's time for inspecting and judging between
// workspaces.
package fairshare

import (
	"context"
	"errors"
	"runtime"
	"sync"
	"time"
)

const (
	freeTime = 100 * time.Millisecond // a job runs this long without taking turns, which covers an ordinary push
	turnTime = 20 * time.Millisecond

	// Jobs that no client waits for rest this many times as long as they have run, all of them together.
	restFactor    = 9
	maxRest       = 10 * time.Second
	maxUnattended = 8                // in one workspace
	unattendedFor = 30 * time.Minute // then such a job is given up
)

// ErrTooLong is the cause with which a context of [WithLimit] ends.
var ErrTooLong = errors.New("the time limit has passed")

// Scheduler runs the jobs of one process.
type Scheduler struct {
	mu         sync.Mutex
	workspaces map[int64]*workspace // those that have jobs
	restUntil  time.Time

	turns        *queue // at the cores, of which one is left to short jobs and other requests
	small, large *queue // bound the memory. Large files queue apart, so that they hold up no small edit
}

type workspace struct {
	id     int64
	jobs   map[*Job]bool
	shares map[*queue]*share
}

// New returns a Scheduler for the cores of this process.
func New() *Scheduler { return newScheduler(runtime.GOMAXPROCS(0)) }

func newScheduler(cores int) *Scheduler {
	s := &Scheduler{workspaces: map[int64]*workspace{}}
	turns, large := max(1, cores-1), max(2, cores/2)
	s.turns = &queue{mu: &s.mu, free: turns, each: turns}
	s.small = &queue{mu: &s.mu, free: 4 * cores, each: 2 * cores}
	s.large = &queue{mu: &s.mu, free: large, each: large / 2}
	return s
}

// Start begins a job for a client, whose hanging up slows the job and does not end it. The caller calls End.
func (s *Scheduler) Start(client context.Context, workspaceID int64) *Job {
	s.mu.Lock()
	defer s.mu.Unlock()
	w := s.workspaces[workspaceID]
	if w == nil {
		w = &workspace{id: workspaceID, jobs: map[*Job]bool{}, shares: map[*queue]*share{s.turns: {}, s.small: {}, s.large: {}}}
		s.workspaces[workspaceID] = w
	}
	j := &Job{scheduler: s, workspace: w, client: client, began: time.Now(), endTurn: func() {}}
	j.ctx, j.cancel = context.WithCancel(context.WithValue(context.WithoutCancel(client), jobKey{}, j))
	w.jobs[j] = true
	return j
}

// awaited reports whether a client may be waiting for the job: its own, one of
// its workspace, such as the same on its next try, or one that needs its place. The caller holds the lock.
func (s *Scheduler) awaited(j *Job) bool {
	for other := range j.workspace.jobs {
		if other.client.Err() == nil {
			return true
		}
	}
	return s.small.blocksClient() || s.large.blocksClient()
}

// tooManyBefore reports whether the workspace has its fill of older jobs without a client. The caller holds the lock.
func (w *workspace) tooManyBefore(j *Job) bool {
	older := 0
	for other := range w.jobs {
		if other.client.Err() != nil && other.began.Before(j.began) {
			older++
		}
	}
	return older >= maxUnattended
}
