// Package catalog keeps everything relational: people, projects, versions, and
// which blobs make up each file. It is not a library for other programs.
//
// Queries are SQL that SQLite and PostgreSQL both run, with ? for parameters.
package catalog

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"time"

	"fieldgate/storage/lru"

	"github.com/mattn/go-sqlite3"
	"github.com/pressly/goose/v3"
)

// ErrNotFound means that the row asked for does not exist.
var ErrNotFound = errors.New("not in the catalog")

// ErrTaken means that a name, or another unique value, is in use.
var ErrTaken = errors.New("taken already")

//go:embed migrations/*.sql
var migrations embed.FS

const maxReaders = 8

// Catalog is an open database. It is safe for concurrent use.
type Catalog struct {
	writer   *sql.DB
	readers  *sql.DB
	now      func() time.Time
	enqueued bell
	writes   writer
	heads    *lru.Cache[ProjectID, head]
}

// Open opens or creates the SQLite catalog in that file, and migrates it.
func Open(ctx context.Context, file string, now func() time.Time) (*Catalog, error) {
	// SQLite would make the file readable for all, and it holds password hashes.
	f, err := os.OpenFile(file, os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	f.Close()

	name := "file:" + (&url.URL{Path: file}).EscapedPath() +
		"?_journal_mode=WAL&_foreign_keys=on&_busy_timeout=30000&_stmt_cache_size=256"
	c := &Catalog{now: now, heads: newHeads()}
	// FULL: with the driver's NORMAL, a power cut loses commits that were acknowledged.
	c.writer = openPool(name+"&_synchronous=FULL&_txlock=immediate", 1)
	c.readers = openPool(name+"&_query_only=on", maxReaders)
	if err := migrate(ctx, c.writer, goose.DialectSQLite3); err != nil {
		return nil, errors.Join(fmt.Errorf("migrate %s: %w", file, err), c.Close())
	}
	return c, nil
}

// sqliteFile connects to the catalog's file.
type sqliteFile string

func (f sqliteFile) Connect(context.Context) (driver.Conn, error) { return f.Driver().Open(string(f)) }

func (sqliteFile) Driver() driver.Driver {
	return &sqlite3.SQLiteDriver{ConnectHook: func(c *sqlite3.SQLiteConn) error {
		// A short log is soon written over in place, which syncs faster than a growing one.
		_, err := c.Exec("PRAGMA wal_autocheckpoint = 400", nil)
		return err
	}}
}

func openPool(name string, size int) *sql.DB {
	db := sql.OpenDB(sqliteFile(name))
	db.SetMaxOpenConns(size)
	db.SetMaxIdleConns(size)
	return db
}

func migrate(ctx context.Context, db *sql.DB, dialect goose.Dialect) error {
	files, err := fs.Sub(migrations, "migrations")
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(dialect, db, files, goose.WithTableName("migrations"))
	if err != nil {
		return err
	}
	_, err = provider.Up(ctx)
	return err
}

// Close waits for running transactions and closes the database.
func (c *Catalog) Close() error {
	return errors.Join(c.readers.Close(), c.writer.Close())
}

// Read runs work on one snapshot of the catalog.
func (c *Catalog) Read(ctx context.Context, work func(*Tx) error) error {
	s, err := begin(ctx, c.readers, "BEGIN")
	if err != nil {
		return err
	}
	defer s.end(true)
	if err := work(c.newTx(s, false)); err != nil {
		return err
	}
	return ctx.Err()
}

func (c *Catalog) newTx(s session, writes bool) *Tx {
	// With a context that can end, the driver starts a goroutine for every row.
	return &Tx{Now: c.now().UTC().Truncate(time.Millisecond), ctx: context.Background(), conn: s.conn, writes: writes, heads: c.heads}
}
