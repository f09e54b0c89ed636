package catalog

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"fieldgate/storage/lru"
)

// Tx is one transaction. Its methods are the catalog's queries.
type Tx struct {
	Now time.Time // when it began; every row that it writes is stamped with this

	ctx      context.Context
	conn     *sql.Conn
	writes   bool
	heads    *lru.Cache[ProjectID, head]
	enqueued bool
}

func (t *Tx) exec(query string, args ...any) error {
	_, err := t.conn.ExecContext(t.ctx, query, bind(args)...)
	return err
}

// execOr runs a statement and returns ifNone when it changed no row.
func (t *Tx) execOr(ifNone error, query string, args ...any) error {
	result, err := t.conn.ExecContext(t.ctx, query, bind(args)...)
	if err != nil {
		return err
	}
	changed, err := result.RowsAffected()
	if err == nil && changed == 0 {
		return ifNone
	}
	return err
}

// one returns the first row of a query, or ErrNotFound. fields says where a row's columns go.
func one[T any](t *Tx, fields func(*T) []any, query string, args ...any) (T, error) {
	var row T
	err := t.conn.QueryRowContext(t.ctx, query, bind(args)...).Scan(targets(fields(&row))...)
	if errors.Is(err, sql.ErrNoRows) {
		err = ErrNotFound
	}
	return row, err
}

// all returns every row of a query.
func all[T any](t *Tx, fields func(*T) []any, query string, args ...any) ([]T, error) {
	rows, err := t.conn.QueryContext(t.ctx, query, bind(args)...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()

	var row T
	list, into := []T{}, targets(fields(&row))
	for rows.Next() {
		if err := rows.Scan(into...); err != nil {
			return nil, err
		}
		list = append(list, row)
	}
	return list, rows.Err()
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

// bind turns times into Unix milliseconds, and the zero time into NULL.
func bind(args []any) []any {
	bound := make([]any, len(args))
	for i, arg := range args {
		if t, ok := arg.(time.Time); !ok {
			bound[i] = arg
		} else if !t.IsZero() {
			bound[i] = t.UnixMilli()
		}
	}
	return bound
}

// targets undoes bind for the fields of a row.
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
