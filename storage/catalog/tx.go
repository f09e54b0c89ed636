package catalog

import (
	"crypto/rand"
	"database/sql"
	"time"

	"fieldgate/storage/lru"
)

// Tx is one transaction. Its methods are the catalog's queries.
type Tx struct {
	Now time.Time // when it began; every row that it writes is stamped with this

	session
	writes   bool
	heads    *lru.Cache[ProjectID, head]
	stamp    string
	enqueued bool
	revoked  bool // it may have removed access
}

// Stamp returns the Project.Stamp of the versions that the transaction adds.
func (t *Tx) Stamp() string {
	if t.stamp == "" {
		t.stamp = rand.Text()
	}
	return t.stamp
}

// one returns the first row of a query, or ErrNotFound. fields says where a row's columns go.
func one[T any](t *Tx, fields func(*T) []any, query string, args ...any) (row T, err error) {
	found := false
	err = t.each(fields(&row), func() bool { found = true; return false }, query, args...)
	if err == nil && !found {
		err = ErrNotFound
	}
	return row, err
}

// all returns every row of a query.
func all[T any](t *Tx, fields func(*T) []any, query string, args ...any) ([]T, error) {
	var row T
	list := []T{}
	err := t.each(fields(&row), func() bool { list = append(list, row); return true }, query, args...)
	return list, err
}

// value is the fields function of a query with one column.
func value[T any](v *T) []any { return []any{v} }

// nextID returns a number that this counter has never given.
func (t *Tx) nextID(counter string) (int64, error) {
	return one(t, value[int64], `
		INSERT INTO counters (name, last) VALUES (?, 1)
		ON CONFLICT (name) DO UPDATE SET last = counters.last + 1 RETURNING last`, counter)
}

// orNull binds the zero value as NULL.
func orNull[T comparable](v T) any {
	var zero T
	if v == zero {
		return nil
	}
	return v
}

// targets has the times among the fields of a row read from Unix milliseconds.
func targets(fields []any) []any {
	for i, field := range fields {
		if t, ok := field.(*time.Time); ok {
			fields[i] = (*storedTime)(t)
		}
	}
	return fields
}

type storedTime time.Time

func (s *storedTime) Scan(column any) error {
	var ms sql.NullInt64
	err := ms.Scan(column)
	*s = storedTime{}
	if ms.Valid {
		*s = storedTime(time.UnixMilli(ms.Int64).UTC())
	}
	return err
}
