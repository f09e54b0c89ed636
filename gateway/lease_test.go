package gateway

import (
	"context"
	"errors"
	"path/filepath"
	"testing"
	"time"

	"fieldgate/storage/catalog"
)

func TestALeasedJobRunsOnceAnIntervalAndSoonAgainAfterAFailure(t *testing.T) {
	now := time.Now()
	c, err := catalog.Open(t.Context(), filepath.Join(t.TempDir(), "catalog.db"), func() time.Time { return now })
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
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
