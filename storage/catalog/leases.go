package catalog

import "time"

// TakeLease claims a job until the given time, or returns ErrTaken if a claim on it still runs.
func (t *Tx) TakeLease(job string, until time.Time) error {
	return t.execOr(ErrTaken, `
		INSERT INTO leases (job, expires_at) VALUES (?, ?)
		ON CONFLICT (job) DO UPDATE SET expires_at = excluded.expires_at WHERE leases.expires_at <= ?`, job, until, t.Now)
}

// TakeLeaseIfDue is TakeLease, but also returns ErrTaken within that interval of the job's last FinishLease.
func (t *Tx) TakeLeaseIfDue(job string, interval time.Duration, until time.Time) error {
	recent, err := one(t, value[bool],
		`SELECT EXISTS (SELECT 1 FROM leases WHERE job = ? AND finished_at > ?)`, job, t.Now.Add(-interval))
	if err != nil {
		return err
	} else if recent {
		return ErrTaken
	}
	return t.TakeLease(job, until)
}

// FinishLease ends the claim on a job that has succeeded.
func (t *Tx) FinishLease(job string) error {
	return t.exec(`UPDATE leases SET expires_at = ?, finished_at = ? WHERE job = ?`, t.Now, t.Now, job)
}

// MoveLease makes the claim on a job end at another time. It is for the one who holds it.
func (t *Tx) MoveLease(job string, until time.Time) error {
	return t.exec(`UPDATE leases SET expires_at = ? WHERE job = ?`, until, job)
}
