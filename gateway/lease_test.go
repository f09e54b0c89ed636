package gateway

import (
	"context"
	"errors"
	"path/filepath"
	"testing"
	"time"

	"fieldgate/storage/catalog"
)

// catalogOnClock opens an empty catalog whose time is whatever the test has put in now.
func catalogOnClock(t *testing.T, now *time.Time) *catalog.Catalog {
	t.Helper()
	c, err := catalog.Open(t.Context(), filepath.Join(t.TempDir(), "catalog.db"), func() time.Time { return *now })
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { c.Close() })
	return c
}

func TestALeasedJobRunsOnceAnIntervalAndSoonAgainAfterAFailure(t *testing.T) {
	now := time.Now()
	c := catalogOnClock(t, &now)
	var runs int
	var failure error
	var other PeriodicJob
	job := PeriodicJob{Name: "sweep", Every: time.Hour, Run: func(ctx context.Context) error {
		runs++
		return errors.Join(failure, other.Run(ctx)) // another replica tries meanwhile
	}}
	other = job.Leased(c)

	for _, step := range []struct {
		wait    time.Duration
		failure error
		runs    int
	}{{0, nil, 1}, {59 * time.Minute, nil, 1}, {time.Minute, errors.New("down"), 2}, {time.Second, nil, 2}, {time.Minute, nil, 3}} {
		now, failure = now.Add(step.wait), step.failure
		if err := job.Leased(c).Run(t.Context()); !errors.Is(err, failure) || runs != step.runs {
			t.Fatalf("after %v more: %d runs and %v, want %d and %v", step.wait, runs, err, step.runs, failure)
		}
	}
}

func TestANewIntervalCountsFromTheLastRun(t *testing.T) {
	now := time.Now()
	c := catalogOnClock(t, &now)
	var runs int
	for _, step := range []struct {
		wait, every time.Duration
		runs        int
	}{
		{0, 24 * time.Hour, 1}, {time.Minute, time.Hour, 1}, {59 * time.Minute, time.Hour, 2},
		{2 * time.Hour, 3 * time.Hour, 2}, {time.Hour, 3 * time.Hour, 3},
	} {
		now = now.Add(step.wait)
		job := PeriodicJob{Name: "back up", Every: step.every, Run: func(context.Context) error { runs++; return nil }}
		if err := job.Leased(c).Run(t.Context()); err != nil || runs != step.runs {
			t.Fatalf("%+v: %d runs, %v", step, runs, err)
		}
	}
}
