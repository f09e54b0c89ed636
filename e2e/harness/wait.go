package harness

import (
	"sync"
	"testing"
	"time"
)

// AtOnce runs work for 0 to n-1, each in a goroutine, and ends the test if it has failed by then.
func AtOnce(t *testing.T, n int, work func(i int)) {
	var all sync.WaitGroup
	for i := range n {
		all.Go(func() { work(i) })
	}
	all.Wait()
	if t.Failed() {
		t.FailNow()
	}
}

// Timeout bounds a wait so that a hang names its test. It asserts nothing about speed.
const Timeout = 2 * time.Minute

// WaitUntil polls the condition until it holds, and fails the test after [Timeout].
func WaitUntil(t *testing.T, what string, condition func() bool) {
	t.Helper()
	for deadline := time.Now().Add(Timeout); !condition(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("it never happened that %s", what)
		}
	}
}
