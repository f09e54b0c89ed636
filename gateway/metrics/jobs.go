package metrics

import "context"

// CountFailures wraps a periodic job, so that its failed runs are counted.
func (m *Metrics) CountFailures(name string, run func(context.Context) error) func(context.Context) error {
	failures := m.jobFailures.WithLabelValues(name)
	return func(ctx context.Context) error {
		err := run(ctx)
		if err != nil && ctx.Err() == nil {
			failures.Inc()
			m.countStorageError(err)
		}
		return err
	}
}

// NoteSuccesses wraps a periodic job, so that it notes when it last ended well. It
// belongs inside a lease, where a turn that is left to another replica does not count.
func (m *Metrics) NoteSuccesses(name string, run func(context.Context) error) func(context.Context) error {
	return func(ctx context.Context) error {
		err := run(ctx)
		if err == nil {
			m.jobSuccess.WithLabelValues(name).SetToCurrentTime()
		}
		return err
	}
}
