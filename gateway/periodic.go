package gateway

import (
	"context"
	"log/slog"
	"sync"
	"time"
)

// PeriodicJob is work that is done again and again. It must be safe to cut short and to repeat.
type PeriodicJob struct {
	Name  string
	Every time.Duration // from the end of one run to the start of the next
	Run   func(context.Context) error
}

// RunJobs runs each job at once, since a server may never stay up for a whole
// interval, and then at its interval. A failed run is logged and the job goes
// on. stop cancels the runs under way and waits for them.
func RunJobs(ctx context.Context, log *slog.Logger, jobs ...PeriodicJob) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	for _, job := range jobs {
		running.Go(func() { job.repeat(ctx, log) })
	}
	return func() {
		cancel()
		running.Wait()
	}
}

func (j PeriodicJob) repeat(ctx context.Context, log *slog.Logger) {
	for {
		if err := j.Run(ctx); err != nil && ctx.Err() == nil {
			log.ErrorContext(ctx, "job failed", "job", j.Name, "error", err)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(j.Every):
		}
	}
}
