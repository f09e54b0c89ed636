package jobdb

import (
	"time"

	"fieldgate/storage/catalog"
)

// TakeLease claims a job until the given time, or returns ErrTaken if a claim on it still runs.
func TakeLease(tx *catalog.Tx, job string, until time.Time) error {
	return tx.ExecOr(catalog.ErrTaken, `
		INSERT INTO leases (job, expires_at) VALUES (?, ?)
		ON CONFLICT (job) DO UPDATE SET expires_at = excluded.expires_at WHERE leases.expires_at <= ?`, job, until, tx.Now)
}

// TakeLeaseIfDue is TakeLease, but also returns ErrTaken within that interval of the job's last FinishLease.
func TakeLeaseIfDue(tx *catalog.Tx, job string, interval time.Duration, until time.Time) error {
	recent, err := catalog.One(tx, catalog.Value[bool],
		`SELECT EXISTS (SELECT 1 FROM leases WHERE job = ? AND finished_at > ?)`, job, tx.Now.Add(-interval))
	if err != nil {
		return err
	} else if recent {
		return catalog.ErrTaken
	}
	return TakeLease(tx, job, until)
}

// FinishLease ends the claim on a job that has succeeded.
func FinishLease(tx *catalog.Tx, job string) error {
	return tx.Exec(`UPDATE leases SET expires_at = ?, finished_at = ? WHERE job = ?`, tx.Now, tx.Now, job)
}

// MoveLease makes the claim on a job end at another time. It is for the one who holds it.
func MoveLease(tx *catalog.Tx, job string, until time.Time) error {
	return tx.Exec(`UPDATE leases SET expires_at = ? WHERE job = ?`, until, job)
}
