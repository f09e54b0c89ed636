package inspect

import (
	"context"

	"fieldgate/diffcheck"
	"fieldgate/gateway/fairshare"
)

// TakingTurns makes the reading of databases under a job's context share the cores with other jobs.
func TakingTurns(ctx context.Context) context.Context {
	job := fairshare.JobOf(ctx)
	if job == nil {
		return ctx
	}
	return diffcheck.WithPause(ctx, func() { _ = job.Pause(ctx) }) // diffcheck looks at its context itself
}
