package gateway

import (
	"context"
	"errors"
	"time"

	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/jobdb"
)

// leaseTime is how soon another replica takes over from one that died in the middle of a job.
const leaseTime = time.Minute

// Leased returns the job as one that runs once an interval among all the
// processes on a catalog, and also over their restarts. A run that fails is tried
// again after a minute at most.
func (j PeriodicJob) Leased(c *catalog.Catalog) PeriodicJob {
	hold := min(leaseTime, max(j.Every, 3*time.Second))
	extend := func(tx *catalog.Tx) error { return jobdb.MoveLease(tx, j.Name, tx.Now.Add(hold)) }
	return PeriodicJob{Name: j.Name, Every: min(leaseTime, j.Every), Run: func(ctx context.Context) error {
		err := c.Write(ctx, func(tx *catalog.Tx) error { return jobdb.TakeLeaseIfDue(tx, j.Name, j.Every, tx.Now.Add(hold)) })
		if errors.Is(err, catalog.ErrTaken) {
			return nil
		} else if err != nil {
			return err
		}
		done := make(chan error)
		go func() { done <- j.Run(ctx) }()
		for {
			select {
			case <-time.After(hold / 3):
				_ = c.Write(ctx, extend) // if this keeps failing, another may start too, which a job must bear
			case err := <-done:
				if err != nil {
					return err
				}
				return c.Write(ctx, func(tx *catalog.Tx) error { return jobdb.FinishLease(tx, j.Name) })
			}
		}
	}}
}
