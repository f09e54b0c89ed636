package catalog

import (
	"errors"
	"strings"
)

// The counters behind AccessRevision.
const (
	accessLatest   = "access"
	accessRecorded = "access_recorded"
)

// AccessRevision tells which of two copies of the catalog knows of more changes of access.
type AccessRevision struct {
	Latest   int64 // rises with every removal, and with whatever may undo one
	Recorded int64 // the last that was written to the store
}

// AccessRevision returns zeros for a catalog that has counted nothing yet.
func (t *Tx) AccessRevision() (AccessRevision, error) {
	const counter = `COALESCE((SELECT last FROM counters WHERE name = ?), 0)`
	return one(t, func(r *AccessRevision) []any { return []any{&r.Latest, &r.Recorded} },
		`SELECT `+counter+`, `+counter, accessLatest, accessRecorded)
}

// CountAccessChange raises the revision.
func (t *Tx) CountAccessChange() error {
	_, err := t.nextID(accessLatest)
	return err
}

// SetAccessRecorded notes that the store has that revision.
func (t *Tx) SetAccessRecorded(revision int64) error { return t.setCounter(accessRecorded, revision) }

// SetAccessRestored begins a new history, with a revision above past and, by the clock, above those of unknown copies.
// What the transaction has removed so far is not reported to Catalog.Revoked.
func (t *Tx) SetAccessRestored(past int64) error {
	own, err := t.AccessRevision()
	if err != nil {
		return err
	}
	t.revoked = false
	return t.setCounter(accessLatest, max(own.Latest, past, t.Now.UnixMilli())+1)
}

// LostAccess returns the levels, by Access.Key, of what a restore went back past.
func (t *Tx) LostAccess() (map[string]string, error) {
	var key, level string
	lost := map[string]string{}
	return lost, t.each([]any{&key, &level}, func() bool { lost[key] = level; return true },
		`SELECT access_key, level FROM lost_access`)
}

// SetLostAccess replaces what LostAccess returns. It leaves out the kinds that expire.
func (t *Tx) SetLostAccess(lost map[string]string) error {
	if err := t.exec(`DELETE FROM lost_access`); err != nil {
		return err
	}
	for _, table := range accessTables {
		for key, level := range lost {
			if !strings.HasPrefix(key, string(table.kind)+" ") || strings.Contains(table.list, "?") {
				continue
			}
			if err := t.exec(`INSERT INTO lost_access (access_key, level) VALUES (?, ?)`, key, level); err != nil {
				return err
			}
		}
	}
	return nil
}

// DeleteLostAccess forgets access that has been given anew.
func (t *Tx) DeleteLostAccess(key string) error {
	return t.exec(`DELETE FROM lost_access WHERE access_key = ?`, key)
}

func (t *Tx) setCounter(name string, to int64) error {
	return t.exec(`INSERT INTO counters (name, last) VALUES (?, ?) ON CONFLICT (name) DO UPDATE SET last = excluded.last`, name, to)
}

// revoke is exec for a statement that may take away something that accessTables lists.
func (t *Tx) revoke(query string, args ...any) error {
	err := t.revokeOr(ErrNotFound, query, args...)
	if errors.Is(err, ErrNotFound) {
		return nil
	}
	return err
}

// revokeOr is to revoke as execOr is to exec.
func (t *Tx) revokeOr(ifNone error, query string, args ...any) error {
	if err := t.execOr(ifNone, query, args...); err != nil {
		return err
	}
	return t.countRemoval()
}

// give is exec for a statement that may give back what was revoked.
func (t *Tx) give(query string, args ...any) error {
	if err := t.exec(query, args...); err != nil {
		return err
	}
	return t.CountAccessChange()
}

func (t *Tx) countRemoval() error {
	t.revoked = true
	return t.CountAccessChange()
}
