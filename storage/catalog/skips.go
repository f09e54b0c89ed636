package catalog

import "slices"

// versionsPerRestore must exceed the versions that one project can lose. It is no
// larger because the Python client asks for every page of a history, empty or not.
const versionsPerRestore = 10_000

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

// Restores counts the restores that the catalog knows of.
func (t *Tx) Restores() (int64, error) {
	return one(t, value[int64], `SELECT COALESCE(max(last), 0) FROM counters WHERE name = 'restores'`)
}

// KnowOfRestores raises that count to n. A backup cannot know of the restores that were made from it.
func (t *Tx) KnowOfRestores(n int64) error {
	return t.exec(`
		INSERT INTO counters (name, last) VALUES ('restores', ?)
		ON CONFLICT (name) DO UPDATE SET last = excluded.last WHERE counters.last < excluded.last`, n)
}

// SkipVersions counts a restore, and moves every project to an empty version above any that a
// device can hold. After the nth restore, a project has skipped n times versionsPerRestore in all.
func (t *Tx) SkipVersions() error {
	n, err := t.nextID("restores")
	if err != nil {
		return err
	}
	err = t.exec(`
		INSERT INTO skips (project_id, first_version, last_version)
		SELECT p.id, p.version + 1,
			p.version + ? - (SELECT COALESCE(sum(s.last_version - s.first_version + 1), 0) FROM skips s WHERE s.project_id = p.id)
		FROM projects p`, n*versionsPerRestore)
	if err != nil {
		return err
	}
	err = t.exec(`
		UPDATE projects SET updated_at = ?, version = 1 + (SELECT max(last_version) FROM skips WHERE project_id = projects.id)`, t.Now)
	if err != nil {
		return err
	}
	return t.exec(`
		INSERT INTO versions (project_id, version, author_id, user_agent, device_id, size, push_key, created_at)
		SELECT id, version, creator_id, '` + restoreAgent + `', '', size, '', updated_at FROM projects`)
}
