package catalog

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
)

// ErrMoved means that a project is no longer at the version that a new one builds on.
var ErrMoved = errors.New("the project has moved on")

// Version counts a project's pushes. Its text is "v0" for a new project.
type Version int64

// ParseVersion reads a version such as "v12".
func ParseVersion(text string) (Version, error) {
	digits, prefixed := strings.CutPrefix(text, "v")
	n, err := strconv.ParseUint(digits, 10, 31)
	if !prefixed || err != nil {
		return 0, fmt.Errorf("%q is not a version such as v12", text)
	}
	return Version(n), nil
}

func (v Version) String() string { return "v" + strconv.FormatInt(int64(v), 10) }

// MarshalText writes the version as clients read it.
func (v Version) MarshalText() ([]byte, error) { return []byte(v.String()), nil }

// UnmarshalText reads what MarshalText writes.
func (v *Version) UnmarshalText(text []byte) (err error) {
	*v, err = ParseVersion(string(text))
	return err
}

// Commit is the record of who made a version, and when.
type Commit struct {
	Version   Version
	AuthorID  UserID
	Author    string
	UserAgent string
	DeviceID  string
	Size      int64  // of the project at this version
	PushKey   string // tells a repeat of this push from another push
	Created   time.Time
	Origin    Origin

	SetAsideFor string // the user whose refused work it sets aside, if any; read from its changes
}

func (c *Commit) fields() []any {
	return []any{&c.Version, &c.AuthorID, &c.Author, &c.UserAgent, &c.DeviceID, &c.Size, &c.PushKey, &c.Created,
		&c.Origin.Kind, &c.Origin.Version, &c.Origin.Path, &c.SetAsideFor}
}

const selectCommits = `
	SELECT v.version, v.author_id, u.name, v.user_agent, v.device_id, v.size, v.push_key, v.created_at,
		v.origin, v.origin_version, v.origin_path,
		COALESCE((SELECT s.name FROM changes f JOIN users s ON s.id = f.set_aside_for
			WHERE f.project_id = v.project_id AND f.version = v.version AND f.set_aside_for IS NOT NULL LIMIT 1), '')
	FROM versions v JOIN users u ON u.id = v.author_id WHERE v.project_id = ?`

// Commit returns the record of one version. Version 0 has none.
func (t *Tx) Commit(project ProjectID, version Version) (Commit, error) {
	return one(t, (*Commit).fields, selectCommits+` AND v.version = ?`, project, version)
}

// NewestCommits returns one page of a project's versions, newest first, and how many there are.
// The page is found by its numbers, so a late one costs as little as the first.
func (t *Tx) NewestCommits(p Project, page Page) ([]Commit, int, error) {
	skips, err := t.Skips(p.ID)
	if err != nil {
		return nil, 0, err
	}
	count := skips.Count(p.Version)
	newest := count - page.offset()
	commits, err := all(t, (*Commit).fields, selectCommits+` AND v.version > ? AND v.version <= ? ORDER BY v.version DESC`,
		p.ID, skips.Nth(newest-int64(page.Size)), skips.Nth(newest))
	return commits, int(count), err
}

// CommitsBetween returns the versions from first to last, oldest first.
func (t *Tx) CommitsBetween(project ProjectID, first, last Version) ([]Commit, error) {
	return all(t, (*Commit).fields, selectCommits+` AND v.version >= ? AND v.version <= ? ORDER BY v.version`, project, first, last)
}

// AddVersion moves a project to c.Version from the one before it, or returns ErrMoved.
// The contents that the changes name must be in the catalog.
func (t *Tx) AddVersion(project ProjectID, c Commit, changes []Change) error {
	if err := t.tallySize(project, c.Version-1, c.Size); err != nil {
		return err
	}
	err := t.execOr(ErrMoved, `UPDATE projects SET version = ?, stamp = ?, size = ?, updated_at = ? WHERE id = ? AND version = ?`,
		c.Version, t.Stamp(), c.Size, c.Created, project, c.Version-1)
	if err != nil {
		return err
	}
	err = t.exec(`
		INSERT INTO versions (project_id, version, author_id, user_agent, device_id, size, push_key, created_at, stamp,
			origin, origin_version, origin_path)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`,
		project, c.Version, c.AuthorID, c.UserAgent, c.DeviceID, c.Size, c.PushKey, c.Created, t.Stamp(),
		c.Origin.Kind, c.Origin.Version, c.Origin.Path)
	if err != nil {
		return err
	}
	if _, err := t.nextID("versions"); err != nil { // see Progress
		return err
	}
	for _, change := range changes {
		if err := t.addChange(project, c, change); err != nil {
			return fmt.Errorf("record the change to %q: %w", change.Path, err)
		}
	}
	return nil
}
