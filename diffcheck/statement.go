package diffcheck

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"

	"github.com/mattn/go-sqlite3"
)

// The driver gets no context: harden has seen to cancelling, and
// it would start a goroutine for each statement.

func (c *conn) exec(sql string) error {
	_, err := c.sqlite.ExecContext(context.Background(), sql, nil)
	return err
}

// query starts a SELECT or PRAGMA. The caller closes the cursor.
func (c *conn) query(sql string, args ...any) (*cursor, error) {
	rows, err := c.sqlite.QueryContext(context.Background(), sql, bind(nil, args))
	if err != nil {
		return nil, err
	}
	return &cursor{rows: rows, width: len(rows.Columns())}, nil
}

// each calls visit with every row of a query.
func (c *conn) each(sql string, visit func(row) error, args ...any) error {
	cur, err := c.query(sql, args...)
	if err != nil {
		return err
	}
	defer cur.close()
	for {
		if err := cur.advance(); err != nil || cur.row == nil {
			return err
		}
		if err := visit(cur.row); err != nil {
			return err
		}
	}
}

// prepare compiles a statement that lasts as long as the connection.
func (c *conn) prepare(sql string) (*statement, error) {
	prepared, err := c.sqlite.Prepare(sql)
	if err != nil {
		return nil, err
	}
	s := &statement{sqlite: prepared.(*sqlite3.SQLiteStmt)}
	c.prepared = append(c.prepared, s)
	return s, nil
}

type statement struct {
	sqlite *sqlite3.SQLiteStmt
	args   []driver.NamedValue
}

// run returns the number of rows that the statement itself changed.
func (s *statement) run(args ...any) (int64, error) {
	s.args = bind(s.args[:0], args)
	result, err := s.sqlite.ExecContext(context.Background(), s.args)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

func bind(into []driver.NamedValue, args []any) []driver.NamedValue {
	for i, arg := range args {
		into = append(into, driver.NamedValue{Ordinal: i + 1, Value: arg})
	}
	return into
}

// row holds values that are nil, int64, float64, string or []byte.
type row []driver.Value

func (r row) text(i int) string {
	switch v := r[i].(type) {
	case nil:
		return ""
	case string:
		return v
	case []byte:
		return string(v)
	default:
		return fmt.Sprint(v)
	}
}

func (r row) integer(i int) int64 {
	n, _ := r[i].(int64)
	return n
}

// cursor steps through a query. The zero value has no rows.
type cursor struct {
	rows  driver.Rows
	width int
	row   row // overwritten by advance; nil before the first and after the last
}

func (c *cursor) advance() error {
	if c.rows == nil {
		return nil
	}
	if c.row == nil {
		c.row = make(row, c.width)
	}
	err := c.rows.Next(c.row)
	if errors.Is(err, io.EOF) {
		c.row = nil
		return nil
	}
	return err
}

func (c *cursor) close() {
	if c.rows != nil {
		_ = c.rows.Close() // only repeats what advance returned
	}
}
