package catalog

import "slices"

// restoreAgent is the user agent of the empty version that follows a skip.
const restoreAgent = "restored from a backup"

// Skip is a range of version numbers that a restore passed over, both ends included.
type Skip struct{ First, Last Version }

// Skips is all that one project has skipped, oldest first.
type Skips []Skip

// Hold reports whether the version is one of those skipped.
func (skips Skips) Hold(v Version) bool {
	return slices.ContainsFunc(skips, func(s Skip) bool { return s.First <= v && v <= s.Last })
}

// Count returns how many versions there are from the first up to v, which was not skipped.
func (skips Skips) Count(v Version) int64 {
	n := v
	for _, s := range skips {
		if s.Last < v {
			n -= s.Last - s.First + 1
		}
	}
	return int64(n)
}

// Nth is the reverse of Count.
func (skips Skips) Nth(n int64) Version {
	v := Version(n)
	for _, s := range skips {
		if s.First <= v {
			v += s.Last - s.First + 1
		}
	}
	return v
}

// Skips returns the ranges that a project has skipped, oldest first.
func (t *Tx) Skips(project ProjectID) (Skips, error) {
	return all(t, func(s *Skip) []any { return []any{&s.First, &s.Last} },
		`SELECT first_version, last_version FROM skips WHERE project_id = ? ORDER BY first_version`, project)
}

// VersionFloor returns the number that the last skip went to, or 0. No version that was lost is as high.
func (t *Tx) VersionFloor() (Version, error) {
	return one(t, value[Version], `SELECT COALESCE(max(last), 0) FROM counters WHERE name = 'version_floor'`)
}

// raiseCounter moves a counter up to n.
func (t *Tx) raiseCounter(name string, n int64) error {
	return t.exec(`
		INSERT INTO counters (name, last) VALUES (?, ?)
		ON CONFLICT (name) DO UPDATE SET last = excluded.last WHERE counters.last < excluded.last`, name, n)
}

// SkipVersions moves every project to an empty version above any that a device can hold, and returns its number.
// known is the highest number that anything outside the catalog is known to have, or 0.
// A project that is being imported takes the other server's numbers, and skips in FinishImport.
func (t *Tx) SkipVersions(known Version) (Version, error) {
	next, err := t.unusedVersion(known)
	if err != nil {
		return 0, err
	}
	if err := t.raiseCounter("version_floor", int64(next)); err != nil {
		return 0, err
	}
	err = t.exec(`
		INSERT INTO skips (project_id, first_version, last_version)
		SELECT id, version + 1, CAST(? AS BIGINT) FROM projects WHERE version + 1 < ? AND NOT importing`, next-1, next)
	if err != nil {
		return 0, err
	}
	if err := t.exec(`UPDATE projects SET version = ?, updated_at = ? WHERE NOT importing`, next, t.Now); err != nil {
		return 0, err
	}
	return next, t.exec(`
		INSERT INTO versions (project_id, version, author_id, user_agent, device_id, size, push_key, created_at)
		SELECT id, version, creator_id, '` + restoreAgent + `', '', size, '', updated_at FROM projects WHERE NOT importing`)
}
