package catalog

import (
	"compress/gzip"
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"
)

// A dump is gzipped JSON lines, which docs/storage.md describes: a header, then
// each table's heading and rows, then a trailer.
const dumpKind = "fieldgate catalog"

type dumpHeader struct {
	Dump   string    `json:"dump"`
	Format int64     `json:"format"` // the last migration
	Taken  time.Time `json:"taken"`
}

// dumpHeading starts a table. With Rows, which counts those of all tables, it is the trailer.
type dumpHeading struct {
	Table   string   `json:"table,omitempty"`
	Columns []string `json:"columns,omitempty"`
	Rows    *int64   `json:"rows,omitempty"`
}

// Dump writes the transaction's snapshot in a form that Restore takes on either database, and returns its format.
func (t *Tx) Dump(ctx context.Context, w io.Writer) (format int64, err error) {
	if format, err = t.Format(); err != nil {
		return 0, err
	}
	tables, err := t.tables()
	if err != nil {
		return 0, err
	}
	zipped := gzip.NewWriter(w)
	lines := json.NewEncoder(zipped)
	lines.SetEscapeHTML(false)
	if err := lines.Encode(dumpHeader{Dump: dumpKind, Format: format, Taken: t.Now}); err != nil {
		return 0, err
	}
	var total int64
	for _, table := range tables {
		rows, err := t.dumpTable(ctx, lines, table)
		if err != nil {
			return 0, fmt.Errorf("dump the table %s: %w", table, err)
		}
		total += rows
	}
	if err := lines.Encode(dumpHeading{Rows: &total}); err != nil {
		return 0, err
	}
	return format, zipped.Close()
}

// dumpTable streams the rows under ctx alone: the limit on a statement is too short for a large table.
func (t *Tx) dumpTable(ctx context.Context, lines *json.Encoder, table string) (count int64, err error) {
	columns, err := t.columns(ctx, table)
	if err != nil {
		return 0, err
	}
	heading := dumpHeading{Table: table}
	row := make([]any, len(columns))
	for i, c := range columns {
		heading.Columns, row[i] = append(heading.Columns, c.Name()), newCell(c)
	}
	if err := lines.Encode(heading); err != nil {
		return 0, err
	}
	query := "SELECT * FROM " + quoted(table)
	if table == "outbox" && slices.Contains(heading.Columns, "secret") {
		query += " WHERE NOT secret"
	}
	err = t.Stream(ctx, row, func() error { count++; return lines.Encode(row) }, query)
	return count, err
}

func (t *Tx) Stream(ctx context.Context, fields []any, visit func() error, query string) error {
	rows, err := t.Conn.QueryContext(ctx, query)
	if err != nil {
		return t.blame(err)
	}
	defer rows.Close()
	for rows.Next() {
		if err := rows.Scan(fields...); err != nil {
			return err
		}
		if err := visit(); err != nil {
			return err
		}
	}
	return t.blame(rows.Err())
}

func (t *Tx) Format() (int64, error) {
	return One(t, Value[int64], `SELECT max(version_id) FROM migrations`)
}

// tables asks the database, so that no migration's table is forgotten. Leases and sent forms are left out:
// they are a running server's.
func (t *Tx) tables() ([]string, error) {
	tables, err := All(t, Value[string], t.listTables)
	slices.Sort(tables)
	leftOut := []string{"migrations", "leases", "forms"}
	return slices.DeleteFunc(tables, func(name string) bool { return slices.Contains(leftOut, name) }), err
}

func (t *Tx) columns(ctx context.Context, table string) ([]*sql.ColumnType, error) {
	rows, err := t.Conn.QueryContext(ctx, "SELECT * FROM "+quoted(table)+" LIMIT 0")
	if err != nil {
		return nil, t.blame(err)
	}
	defer rows.Close()
	columns, err := rows.ColumnTypes()
	if err != nil {
		return nil, err
	}
	return columns, rows.Err()
}

// newCell returns a place for a column's value or NULL, which both database/sql and JSON read and write.
func newCell(c *sql.ColumnType) any {
	switch strings.ToUpper(c.DatabaseTypeName()) {
	case "BIGINT", "INT8", "INTEGER", "INT4":
		return new(*int64)
	case "BOOLEAN", "BOOL":
		return new(*bool)
	case "BYTEA":
		return new([]byte)
	}
	return new(*string)
}

func quoted(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }
