package projectdb

import (
	"errors"
	"math"
	"time"

	"fieldgate/storage/catalog"
)

// Catalogs that were restored from different backups share nothing but the time. So a skip goes to the number of
// the current second, counted from the installation's start, and a project that has skipped takes no number before
// its second. 32 bits last 65 years. The numbers are no larger because the Python client asks for every page of a
// history, empty or not.
const (
	firstClockVersion catalog.Version = 50_000 // above imported histories, and the skips of releases that counted restores
	lastClockVersion  catalog.Version = math.MaxInt32 - 50_000_000

	// MostLostVersions is how many versions a project is taken to have lost at most, where the clock cannot tell.
	MostLostVersions catalog.Version = 10_000

	// A number that is due later than this does not come from the clock, so waiting for it would protect nothing.
	longestVersionWait = 3 * time.Second
)

// earliestStart keeps a machine that began with its clock unset from using up the numbers.
var earliestStart = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

// started returns when the first user was made, which every backup of an installation agrees on.
func started(tx *catalog.Tx) (time.Time, error) {
	start, err := catalog.One(tx, catalog.Value[time.Time], `SELECT created_at FROM users ORDER BY id LIMIT 1`)
	switch {
	case errors.Is(err, catalog.ErrNotFound):
		return tx.Now, nil
	case start.Before(earliestStart):
		return earliestStart, err
	}
	return start, err
}

// ClockVersion returns the number of the current second.
func ClockVersion(tx *catalog.Tx) (catalog.Version, error) {
	start, err := started(tx)
	return firstClockVersion + catalog.Version(max(0, tx.Now.Sub(start)/time.Second)), err
}

// WaitForVersion returns how long to wait before a number that follows a skip is given out.
func WaitForVersion(tx *catalog.Tx, v catalog.Version) (time.Duration, error) {
	start, err := started(tx)
	wait := start.Add(time.Duration(v-firstClockVersion) * time.Second).Sub(tx.Now)
	if err != nil || wait < 0 || wait > longestVersionWait {
		return 0, err
	}
	return wait, nil
}

// WaitForNextVersion is WaitForVersion for a push. It is zero but for a burst right after a skip.
func WaitForNextVersion(tx *catalog.Tx, p Project) (time.Duration, error) {
	if p.Version < firstClockVersion {
		return 0, nil
	}
	floor, err := VersionFloor(tx)
	if err != nil || floor == 0 {
		return 0, err
	}
	return WaitForVersion(tx, p.Version+1)
}

// unusedVersion returns a number above any that a device can hold, and above known.
func unusedVersion(tx *catalog.Tx, known catalog.Version) (catalog.Version, error) {
	newest, err := catalog.One(tx, func(p *Project) []any { return []any{&p.Version, &p.Updated} },
		`SELECT COALESCE(max(version), 0), max(updated_at) FROM projects`)
	if err != nil {
		return 0, err
	}
	floor, err := VersionFloor(tx)
	if err != nil {
		return 0, err
	}
	if floor == 0 { // so no push has waited for the clock
		newest.Version += MostLostVersions
	}
	known = max(known, floor, newest.Version)
	clock, err := ClockVersion(tx)
	switch {
	case err != nil:
		return 0, err
	case clock > lastClockVersion:
		// The clock is decades ahead.
	case clock < known || tx.Now.Before(newest.Updated):
		known = max(known, clock) // the clock is behind, or a project has outrun it
	default:
		return clock + 1, nil
	}
	// Even a wrong clock moves, and so tells apart two restores that know the same.
	next := known + MostLostVersions + catalog.Version(tx.Now.Unix())%MostLostVersions
	if next >= math.MaxInt32 {
		return 0, errors.New("no version numbers are left to skip: clients hold them in 32 bits")
	}
	return next, nil
}
