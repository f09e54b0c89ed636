package catalog

import (
	"errors"
	"math"
	"time"
)

// Catalogs that were restored from different backups share nothing but the time. So a skip goes to the number of
// the current second, counted from the installation's start, and a project that has skipped takes no number before
// its second. 32 bits last 65 years. The numbers are no larger because the Python client asks for every page of a
// history, empty or not.
const (
	firstClockVersion Version = 50_000 // above imported histories, and the skips of releases that counted restores
	lastClockVersion  Version = math.MaxInt32 - 50_000_000

	// MostLostVersions is how many versions a project is taken to have lost at most, where the clock cannot tell.
	MostLostVersions Version = 10_000

	// A number that is due later than this does not come from the clock, so waiting for it would protect nothing.
	longestVersionWait = 3 * time.Second
)

// earliestStart keeps a machine that began with its clock unset from using up the numbers.
var earliestStart = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

// started returns when the first user was made, which every backup of an installation agrees on.
func (t *Tx) started() (time.Time, error) {
	start, err := one(t, value[time.Time], `SELECT created_at FROM users ORDER BY id LIMIT 1`)
	switch {
	case errors.Is(err, ErrNotFound):
		return t.Now, nil
	case start.Before(earliestStart):
		return earliestStart, err
	}
	return start, err
}

// ClockVersion returns the number of the current second.
func (t *Tx) ClockVersion() (Version, error) {
	start, err := t.started()
	return firstClockVersion + Version(max(0, t.Now.Sub(start)/time.Second)), err
}

// WaitForVersion returns how long to wait before a number that follows a skip is given out.
func (t *Tx) WaitForVersion(v Version) (time.Duration, error) {
	start, err := t.started()
	wait := start.Add(time.Duration(v-firstClockVersion) * time.Second).Sub(t.Now)
	if err != nil || wait < 0 || wait > longestVersionWait {
		return 0, err
	}
	return wait, nil
}

// WaitForNextVersion is WaitForVersion for a push. It is zero but for a burst right after a skip.
func (t *Tx) WaitForNextVersion(p Project) (time.Duration, error) {
	if p.Version < firstClockVersion {
		return 0, nil
	}
	floor, err := t.VersionFloor()
	if err != nil || floor == 0 {
		return 0, err
	}
	return t.WaitForVersion(p.Version + 1)
}

// unusedVersion returns a number above any that a device can hold, and above known.
func (t *Tx) unusedVersion(known Version) (Version, error) {
	newest, err := one(t, func(p *Project) []any { return []any{&p.Version, &p.Updated} },
		`SELECT COALESCE(max(version), 0), max(updated_at) FROM projects`)
	if err != nil {
		return 0, err
	}
	floor, err := t.VersionFloor()
	if err != nil {
		return 0, err
	}
	if floor == 0 { // so no push has waited for the clock
		newest.Version += MostLostVersions
	}
	known = max(known, floor, newest.Version)
	clock, err := t.ClockVersion()
	switch {
	case err != nil:
		return 0, err
	case clock > lastClockVersion:
		// The clock is decades ahead.
	case clock < known || t.Now.Before(newest.Updated):
		known = max(known, clock) // the clock is behind, or a project has outrun it
	default:
		return clock + 1, nil
	}
	// Even a wrong clock moves, and so tells apart two restores that know the same.
	next := known + MostLostVersions + Version(t.Now.Unix())%MostLostVersions
	if next >= math.MaxInt32 {
		return 0, errors.New("no version numbers are left to skip: clients hold them in 32 bits")
	}
	return next, nil
}
