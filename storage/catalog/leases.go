package catalog

import "time"

// TakeLease claims a job until the given time, or returns ErrTaken if a claim on it still runs.
func (t *Tx) TakeLease(job string, until time.Time) error {
	return t.execOr(ErrTaken, `
		INSERT INTO leases (job, expires_at) VALUES (?, ?)
		ON CONFLICT (job) DO UPDATE SET expires_at = excluded.expires_at WHERE leases.expires_at <= ?`, job, until, t.Now)
}

// MoveLease makes the claim on a job end at another time. It is for the one who holds it.
func (t *Tx) MoveLease(job string, until time.Time) error {
	return t.exec(`UPDATE leases SET expires_at = ? WHERE job = ?`, until, job)
}
