package projectdb

import (
	"slices"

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
