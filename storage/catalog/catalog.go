// Package catalog keeps everything relational: people, projects, versions, and
// which blobs make up each file.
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
	"math"
	"sync"
	"time"

	"github.com/pressly/goose/v3"
)

// ErrNotFound means that the row asked for does not exist.
var ErrNotFound = errors.New("not in the catalog")

// ErrTaken means that a name, or another unique value, is in use.
var ErrTaken = errors.New("taken already")

// ErrUnavailable wraps a failure of the database itself: down, slow or full. It is worth a retry.
// So is a write that names a row which has gone meanwhile, as one that loses a race with the collector.
var ErrUnavailable = errors.New("the catalog is unavailable")

//go:embed migrations/*.sql
var migrations embed.FS

const maxReaders = 8

// A catalog's format is the number of its last migration.
const (
	noFormat    = 0
	FirstFormat = 1
)

// Catalog is an open database. It is safe for concurrent use.
type Catalog struct {
	// Around, if set before the first use, is given each transaction to run. Tests fail them with it.
	Around func(ctx context.Context, transaction func() error) error

	// Revoked, if set before the first use, is called after a Write that may have removed access, before that returns.
	Revoked func(context.Context)

	dialect  *dialect
	writer   *sql.DB
	readers  *sql.DB
	Now      func() time.Time
	enqueued broadcast
	Writes   writer
	caches   sync.Map
}

// Open opens or creates a catalog, and migrates it. The address is a SQLite file's name, or one that IsPostgres.
func Open(ctx context.Context, address string, now func() time.Time) (*Catalog, error) {
	// A look first: a restore that is run again needs the catalog at its dump's format.
	c, err := OpenAt(ctx, address, now, FirstFormat)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(c.Read(ctx, (*Tx).WantNoRestore), c.Close()); err != nil {
		return nil, err
	}
	return OpenAt(ctx, address, now, math.MaxInt64)
}

// Join opens a catalog that a server may be using. It migrates nothing, and so wants this release's format.
func Join(ctx context.Context, address string, now func() time.Time) (*Catalog, error) {
	c, err := OpenAt(ctx, address, now, noFormat)
	if err != nil {
		return nil, err
	}
	if err := c.Read(ctx, (*Tx).wantCurrent); err != nil {
		return nil, errors.Join(err, c.Close())
	}
	return c, nil
}

func (t *Tx) wantCurrent() error {
	stored, err := t.Format()
	if err != nil {
		return err
	}
	if stored == noFormat {
		return errors.New("it is empty. Give --data or --database as the server has it, or start with fieldgate serve")
	}
	if err := t.WantNoRestore(); err != nil {
		return err
	}
	known, err := latestFormat()
	if err == nil && stored < known {
		return fmt.Errorf("it is older than this Fieldgate: it has format %d, and this one needs %d. "+
			"Use the release that the server runs, or stop every old server and start the new fieldgate serve, which migrates it", stored, known)
	}
	return err
}

// OpenAt migrates no further than format.
func OpenAt(ctx context.Context, address string, now func() time.Time, format int64) (*Catalog, error) {
	c := &Catalog{Now: now}
	open := c.openSQLite
	if IsPostgres(address) {
		open = c.openPostgres
	}
	if err := open(ctx, address, format); err != nil {
		if c.dialect != nil {
			c.Close()
		}
		return nil, err
	}
	return c, nil
}

func (c *Catalog) connect(d *dialect, writer, readers driver.Connector) {
	c.dialect, c.writer, c.readers = d, sql.OpenDB(writer), sql.OpenDB(readers)
	c.writer.SetMaxOpenConns(1)
	c.readers.SetMaxOpenConns(maxReaders)
	c.readers.SetMaxIdleConns(maxReaders)
}

func migrate(ctx context.Context, db *sql.DB, dialect goose.Dialect, format int64) error {
	files, err := fs.Sub(migrations, "migrations")
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(dialect, db, files, goose.WithTableName("migrations"))
	if err != nil {
		return err
	}
	stored, known, err := provider.GetVersions(ctx)
	if err != nil {
		return err
	}
	if stored > known {
		return fmt.Errorf("it is newer than this Fieldgate: it has format %d, and this one knows up to %d. Run the newer release", stored, known)
	}
	if format != noFormat {
		_, err = provider.UpTo(ctx, format)
	}
	return err
}

// Close waits for running transactions and closes the database.
func (c *Catalog) Close() error {
	return errors.Join(c.readers.Close(), c.writer.Close())
}

// Read runs work on one snapshot of the catalog.
func (c *Catalog) Read(ctx context.Context, work func(*Tx) error) error {
	return c.run(ctx, func() error { return c.read(ctx, work) })
}

func (c *Catalog) run(ctx context.Context, transaction func() error) error {
	if c.Around != nil {
		return c.Around(ctx, transaction)
	}
	return transaction()
}

func (c *Catalog) read(ctx context.Context, work func(*Tx) error) error {
	s, err := c.dialect.begin(c.readers, c.dialect.beginRead)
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
	return &Tx{Now: c.Now().UTC().Truncate(time.Millisecond), session: s, Writes: writes, caches: &c.caches}
}
