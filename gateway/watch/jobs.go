package watch

import (
	"context"

	"fieldgate/gateway/periodic"
)

// Failures returns the job as one whose failed runs are counted.
func (m *Metrics) Failures(job periodic.Job) periodic.Job {
	run, failures := job.Run, m.jobFailures.WithLabelValues(job.Name)
	job.Run = func(ctx context.Context) error {
		err := run(ctx)
		if err != nil && ctx.Err() == nil {
			failures.Inc()
			m.countStorageError(err)
		}
		return err
	}
	return job
}

// Successes returns the job as one that notes when it last ended well. It
// belongs inside a lease, where a turn that is left to another replica does not count.
func (m *Metrics) Successes(job periodic.Job) periodic.Job {
	name, run := job.Name, job.Run
	job.Run = func(ctx context.Context) error {
		err := run(ctx)
		if err == nil {
			m.jobSuccess.WithLabelValues(name).SetToCurrentTime()
		}
		return err
	}
	return job
}
