package catalog

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// An INSERT of a load ends at whichever comes first.
const (
	insertValues = 2000
	insertBytes  = 1 << 20
)

// load fills an empty catalog of the dump's format in one transaction. Foreign keys are checked
// once, at the end, so rows may come in any order. That leaves c fit only to be closed.
func (c *Catalog) load(ctx context.Context, header dumpHeader, lines *json.Decoder) error {
	begin, suspendKeys := "PRAGMA foreign_keys = OFF; BEGIN IMMEDIATE", suspendSQLiteKeys
	if c.dialect == postgresDialect {
		begin, suspendKeys = c.dialect.beginWrite, suspendPostgresKeys
	}
	s, err := c.dialect.begin(ctx, c.writer, begin)
	if err != nil {
		return err
	}
	defer s.end(true)
	s.timeout = 0
	t := c.newTx(ctx, s)
	tables, err := t.tables()
	if err != nil {
		return err
	}
	if err := t.wantEmpty(); err != nil {
		return err
	}
	if format, err := t.format(); err != nil {
		return err
	} else if format != header.Format {
		return fmt.Errorf("it was set up for format %d, and the backup has %d. Give a new data folder or an empty database", format, header.Format)
	}
	checkKeys, err := suspendKeys(t)
	if err != nil {
		return err
	}
	for _, table := range tables { // migrations seed some
		if err := t.Exec("DELETE FROM " + quoted(table)); err != nil {
			return err
		}
	}
	if err := t.loadTables(lines); err != nil {
		return fmt.Errorf("load the dump: %w", err)
	}
	if err := checkKeys(); err != nil {
		return fmt.Errorf("the dump's rows do not fit together: %w", err)
	}
	if err := t.Exec(`INSERT INTO counters (name, last) VALUES (?, ?)`, restoring, header.Taken); err != nil {
		return err
	}
	return s.Exec(s.commit)
}

func suspendSQLiteKeys(t *Tx) (check func() error, _ error) {
	return func() error {
		tables, err := All(t, Value[string], `SELECT DISTINCT "table" FROM pragma_foreign_key_check`)
		if err == nil && len(tables) > 0 {
			return fmt.Errorf("a foreign key is broken in %s", strings.Join(tables, ", "))
		}
		return err
	}, nil
}

// suspendPostgresKeys drops them, which the tables' owner may. Only a superuser could switch them off.
func suspendPostgresKeys(t *Tx) (check func() error, _ error) {
	var drop, add string
	err := t.Each([]any{&drop, &add}, func() bool { return false }, `
		SELECT string_agg(format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass, conname), ';'),
			string_agg(format('ALTER TABLE %s ADD CONSTRAINT %I %s', conrelid::regclass, conname, pg_get_constraintdef(oid)), ';')
		FROM pg_constraint WHERE contype = 'f' AND connamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())`)
	if err != nil {
		return nil, err
	}
	return func() error { return t.Exec(add) }, t.Exec(drop)
}

func (t *Tx) loadTables(lines *json.Decoder) error {
	var table insertion
	for rows := int64(0); ; {
		var line json.RawMessage
		if err := lines.Decode(&line); err != nil {
			return fmt.Errorf("it is cut short or damaged: %w", err)
		}
		if line[0] == '[' {
			if err := table.add(t, line); err != nil {
				return err
			}
			rows++
			continue
		}
		var heading dumpHeading
		err := errors.Join(table.flush(t), json.Unmarshal(line, &heading))
		if err != nil {
			return err
		}
		if heading.Rows != nil {
			// Reading to the end has gzip check its sum.
			if *heading.Rows != rows || !errors.Is(lines.Decode(&line), io.EOF) {
				return errors.New("it is damaged: its trailer does not fit")
			}
			return nil
		}
		table, err = t.newInsertion(heading)
		if err != nil {
			return err
		}
	}
}

// insertion gathers the rows of one table into large statements.
type insertion struct {
	table   string
	columns []*sql.ColumnType
	values  []any
	bytes   int
}

func (t *Tx) newInsertion(heading dumpHeading) (insertion, error) {
	columns, err := t.columns(heading.Table)
	if err == nil && !slices.EqualFunc(columns, heading.Columns, func(c *sql.ColumnType, name string) bool { return c.Name() == name }) {
		err = fmt.Errorf("its table %s has other columns than its format has", heading.Table)
	}
	return insertion{table: heading.Table, columns: columns}, err
}

func (in *insertion) add(t *Tx, line []byte) error {
	var cells []json.RawMessage
	if json.Unmarshal(line, &cells) != nil || len(cells) != len(in.columns) {
		return fmt.Errorf("a row does not fit the table %s", in.table)
	}
	for i, column := range in.columns {
		cell := newCell(column)
		if err := json.Unmarshal(cells[i], cell); err != nil {
			return fmt.Errorf("%s.%s: %w", in.table, column.Name(), err)
		}
		in.values = append(in.values, cell)
	}
	in.bytes += len(line)
	if in.bytes < insertBytes && len(in.values) < insertValues {
		return nil
	}
	return in.flush(t)
}

func (in *insertion) flush(t *Tx) error {
	if len(in.values) == 0 {
		return nil
	}
	row := "(?" + strings.Repeat(",?", len(in.columns)-1) + ")"
	rows := row + strings.Repeat(","+row, len(in.values)/len(in.columns)-1)
	err := t.Exec("INSERT INTO "+quoted(in.table)+" VALUES "+rows, in.values...)
	in.values, in.bytes = nil, 0
	return err
}
