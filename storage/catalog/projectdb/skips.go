package projectdb

import (
	"errors"
	"math"
	"slices"
	"time"

	"fieldgate/storage/catalog"
)

// RestoreAgent is the user agent of the empty version that follows a skip.
const RestoreAgent = "restored from a backup"

// Skip is a range of version numbers that a restore passed over, both ends included.
type Skip struct{ First, Last catalog.Version }

// Skips is all that one project has skipped, oldest first.
type Skips []Skip

// Hold reports whether the version is one of those skipped.
func (skips Skips) Hold(v catalog.Version) bool {
	return slices.ContainsFunc(skips, func(s Skip) bool { return s.First <= v && v <= s.Last })
}

// Count returns how many versions there are from the first up to v, which was not skipped.
func (skips Skips) Count(v catalog.Version) int64 {
	n := v
	for _, s := range skips {
		if s.Last < v {
			n -= s.Last - s.First + 1
		}
	}
	return int64(n)
}

// Nth is the reverse of Count.
func (skips Skips) Nth(n int64) catalog.Version {
	v := catalog.Version(n)
	for _, s := range skips {
		if s.First <= v {
			v += s.Last - s.First + 1
		}
	}
	return v
}

// GetSkips returns the ranges that a project has skipped, oldest first.
func GetSkips(tx *catalog.Tx, project catalog.ProjectID) (Skips, error) {
	return catalog.All(tx, func(s *Skip) []any { return []any{&s.First, &s.Last} },
		`SELECT first_version, last_version FROM skips WHERE project_id = ? ORDER BY first_version`, project)
}

// VersionFloor returns the number that the last skip went to, or 0. No version that was lost is as high.
func VersionFloor(tx *catalog.Tx) (catalog.Version, error) {
	return catalog.One(tx, catalog.Value[catalog.Version], `SELECT COALESCE(max(last), 0) FROM counters WHERE name = 'version_floor'`)
}

// SkipVersions moves every project to an empty version above any that a device can hold, and returns its number.
// known is the highest number that anything outside the catalog is known to have, or 0.
// A project that is being imported takes the other server's numbers, and skips in FinishImport.
func SkipVersions(tx *catalog.Tx, known catalog.Version) (catalog.Version, error) {
	next, err := unusedVersion(tx, known)
	if err != nil {
		return 0, err
	}
	if err := tx.RaiseCounter("version_floor", int64(next)); err != nil {
		return 0, err
	}
	err = tx.Exec(`
		INSERT INTO skips (project_id, first_version, last_version)
		SELECT id, version + 1, CAST(? AS BIGINT) FROM projects WHERE version + 1 < ? AND NOT importing`, next-1, next)
	if err != nil {
		return 0, err
	}
	if err := tx.Exec(`UPDATE projects SET version = ?, updated_at = ? WHERE NOT importing`, next, tx.Now); err != nil {
		return 0, err
	}
	return next, tx.Exec(`
		INSERT INTO versions (project_id, version, author_id, user_agent, device_id, size, push_key, created_at)
		SELECT id, version, creator_id, '` + RestoreAgent + `', '', size, '', updated_at FROM projects WHERE NOT importing`)
}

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
