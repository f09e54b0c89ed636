package catalog

import (
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"
)

// The counters that tell of an unfinished restore.
const (
	loading   = "loading"   // is there until the load replaces all rows
	restoring = "restoring" // holds the dump's time from then until FinishRestore
)

var errInterrupted = errors.New("a restore into it was interrupted. " +
	"Run that fieldgate restore again, or restore into a new data folder or database")

// Restore loads a dump into an empty catalog, all or nothing, and migrates it to
// this release's format. From before the load until FinishRestore, Open refuses
// that catalog, and Restore with the same dump goes on with it.
func Restore(ctx context.Context, address string, now func() time.Time, dump io.Reader) (*Catalog, error) {
	unzipped, err := gzip.NewReader(dump)
	if err != nil {
		return nil, fmt.Errorf("this is no dump of a catalog: %w", err)
	}
	lines := json.NewDecoder(unzipped)
	var header dumpHeader
	if lines.Decode(&header) != nil || header.Dump != dumpKind || header.Format <= noFormat {
		return nil, errors.New("this is no dump of a catalog")
	}
	if err := checkFormat("the backup", header.Format); err != nil {
		return nil, err
	}

	// Checked before migrating, so that a catalog in use stays as it is.
	c, err := openAt(ctx, address, now, baselineFormat)
	if err != nil {
		return nil, err
	}
	var loaded bool
	err = c.Write(ctx, func(tx *Tx) (err error) {
		loaded, err = tx.holds(header)
		if err != nil || loaded {
			return err
		}
		if err := tx.wantEmpty(); err != nil {
			return err
		}
		_, err = tx.NextID(loading)
		return err
	})
	if err := errors.Join(err, c.Close()); err != nil {
		return nil, err
	}
	if !loaded {
		c, err = openAt(ctx, address, now, header.Format)
		if err != nil {
			return nil, err
		}
		if err := errors.Join(c.load(ctx, header, lines), c.Close()); err != nil {
			return nil, err
		}
	}
	return openAt(ctx, address, now, currentFormat)
}

// FinishRestore lets Open take the catalog.
func (t *Tx) FinishRestore() error {
	return t.ExecOr(errors.New("another restore has finished meanwhile"), `DELETE FROM counters WHERE name = ?`, restoring)
}

// holds reports whether an unfinished restore has loaded this dump. It fails for any other.
func (t *Tx) holds(dump dumpHeader) (bool, error) {
	taken, err := One(t, Value[time.Time], `SELECT last FROM counters WHERE name = ?`, restoring)
	switch {
	case errors.Is(err, ErrNotFound):
		return false, nil
	case err == nil && !taken.Equal(dump.Taken):
		err = errInterrupted
	}
	return err == nil, err
}

func (t *Tx) wantNoRestore() error {
	begun, err := One(t, Value[bool], `SELECT EXISTS (SELECT 1 FROM counters WHERE name IN (?, ?))`, loading, restoring)
	if err == nil && begun {
		return errInterrupted
	}
	return err
}

const hasData = `EXISTS (SELECT 1 FROM users) OR EXISTS (SELECT 1 FROM workspaces)`

func (t *Tx) wantEmpty() error {
	used, err := One(t, Value[bool], `SELECT `+hasData)
	if err == nil && used {
		return errors.New("it has data, and a restore overwrites nothing. Give a new data folder or an empty database")
	}
	return err
}
