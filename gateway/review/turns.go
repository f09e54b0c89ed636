package review

import (
	"context"

	"fieldgate/diffcheck"
	"fieldgate/gateway/fairshare"
	"fieldgate/storage/catalog/contentdb"
)

// TakingTurns makes the reading of databases under a job's context share the cores with other jobs.
func TakingTurns(ctx context.Context) context.Context {
	job := fairshare.JobOf(ctx)
	if job == nil {
		return ctx
	}
	return diffcheck.WithPause(ctx, func() { _ = job.Pause(ctx) }) // diffcheck looks at its context itself
}

// pause does the same for the rules.
func (e *evidence) pause() error {
	if job := fairshare.JobOf(e.ctx); job != nil {
		return job.Pause(e.ctx)
	}
	return e.ctx.Err()
}

// awaitTurn is called before a content is read through. Most judging reads little, and never waits here.
func (e *evidence) awaitTurn(c contentdb.Content) {
	job := fairshare.JobOf(e.ctx)
	if job != nil && c.Size >= fairshare.LargeFile && e.release == nil {
		e.release = job.Admit(e.ctx, c.Size)
	}
}
