package gateway

import (
	"context"
	"path/filepath"
	"testing"
	"time"

	"fieldgate/storage/catalog"
)

func TestANewIntervalCountsFromTheLastRun(t *testing.T) {
	now := time.Now()
	c, err := catalog.Open(t.Context(), filepath.Join(t.TempDir(), "catalog.db"), func() time.Time { return now })
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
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
