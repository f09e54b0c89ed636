package catalog

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"fmt"
	"strings"
	"time"
)

// dialect is all that differs between the two databases.
type dialect struct {
	beginRead, beginWrite string
	listTables            string
	timeout               time.Duration       // for one statement; 0 for no limit
	rewrite               func(string) string // of a query; may be nil
	outage                func(error) bool    // tells a failure of the database from a fault of the query
}

// session is a connection with an open transaction. It stands in for sql.Tx,
// which starts a goroutine for itself and for each query.
type session struct {
	*dialect
	Conn *sql.Conn
}

func (d *dialect) begin(db *sql.DB, statement string) (s session, err error) {
	s.dialect = d
	// A connection that the database has dropped, as at its restart, shows only now. The next may be good.
	for range maxReaders + 1 {
		ctx, cancel := d.limit()
		s.Conn, err = db.Conn(ctx)
		cancel()
		if err != nil {
			return s, fmt.Errorf("%w: %w", ErrUnavailable, err)
		}
		began := time.Now()
		if err = s.Exec(statement); err == nil {
			break
		}
		if s.end(true); time.Since(began) > time.Second {
			break
		}
	}
	return s, err
}

// limit gives a statement its context. A request's own would make SQLite's driver start a goroutine for every row.
func (d *dialect) limit() (context.Context, context.CancelFunc) {
	if d.timeout == 0 {
		return context.Background(), func() {}
	}
	return context.WithTimeout(context.Background(), d.timeout)
}

// blame marks an error of the driver with ErrUnavailable if it is worth a retry.
func (d *dialect) blame(err error) error {
	if err != nil && d.outage(err) {
		return fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	return err
}

func (s session) Exec(query string, args ...any) error { return s.ExecOr(nil, query, args...) }

// ExecOr runs a statement and returns ifNone when it changed no row.
func (s session) ExecOr(ifNone error, query string, args ...any) error {
	query, args, err := s.prepare(query, args)
	if err != nil {
		return err
	}
	ctx, cancel := s.limit()
	defer cancel()
	result, err := s.Conn.ExecContext(ctx, query, args...)
	if err != nil || ifNone == nil {
		return s.blame(err)
	}
	changed, err := result.RowsAffected()
	if err == nil && changed == 0 {
		return ifNone
	}
	return err
}

// Each scans every row of a query into fields, and calls visit after each, until that returns false.
func (s session) Each(fields []any, visit func() bool, query string, args ...any) error {
	query, args, err := s.prepare(query, args)
	if err != nil {
		return err
	}
	ctx, cancel := s.limit()
	defer cancel()
	rows, err := s.Conn.QueryContext(ctx, query, args...)
	if err != nil {
		return s.blame(err)
	}
	defer rows.Close()
	for into := targets(fields); rows.Next(); {
		if err := rows.Scan(into...); err != nil {
			return err
		}
		if !visit() {
			return s.blame(rows.Close())
		}
	}
	return s.blame(rows.Err())
}

// prepare brings a query and its arguments into the form that both databases take alike.
func (s session) prepare(query string, args []any) (_ string, bound []any, err error) {
	if s.rewrite != nil && len(args) > 0 {
		query = s.rewrite(query)
	}
	bound = make([]any, len(args))
	for i, arg := range args {
		if bound[i], err = driver.DefaultParameterConverter.ConvertValue(arg); err != nil {
			return "", nil, err
		}
		switch v := bound[i].(type) {
		case time.Time: // Unix milliseconds, and NULL for the zero time
			if bound[i] = v.UnixMilli(); v.IsZero() {
				bound[i] = nil
			}
		case string: // PostgreSQL takes neither NUL nor broken UTF-8, which a request can hold anywhere
			bound[i] = strings.ReplaceAll(strings.ToValidUTF8(v, "\uFFFD"), "\x00", "\uFFFD")
		}
	}
	return query, bound, nil
}

// end gives the connection back. One that will not roll back is closed, so that no one inherits its transaction.
func (s session) end(rollBack bool) {
	if rollBack && s.Exec("ROLLBACK") != nil {
		s.discard()
		return
	}
	s.Conn.Close()
}

// discard closes the connection for good, which rolls back what is open.
func (s session) discard() {
	_ = s.Conn.Raw(func(any) error { return driver.ErrBadConn })
}
