package catalog_test

import (
	"context"
	"errors"
	"runtime"
	"sync"
	"testing"
	"time"

	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/workspacedb"
)

// counting is a query that takes as long as its argument is large.
const counting = `WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < CAST(? AS BIGINT)) SELECT count(*) FROM n`

func (f *fixture) hasWorkspace(name string) bool {
	return finds(f, func(tx *catalog.Tx) (workspacedb.Workspace, error) { return workspacedb.WorkspaceByName(tx, name) })
}

func TestARunningReadEndsWithItsCallersContext(t *testing.T) {
	f := newFixture(t)
	ctx, cancel := context.WithCancel(t.Context())
	_, err := catalog.ReadValue(ctx, f.Catalog, func(tx *catalog.Tx) (int64, error) {
		time.AfterFunc(20*time.Millisecond, cancel)
		return catalog.One(tx, catalog.Value[int64], counting, int64(1)<<60)
	})
	if !errors.Is(err, context.Canceled) || errors.Is(err, catalog.ErrUnavailable) {
		t.Errorf("the read returned %v", err)
	}
	if !f.hasWorkspace("crew") {
		t.Error("the next read finds nothing")
	}
}

func TestACancelledWriteStopsAndFailsNoOtherOfItsBatch(t *testing.T) {
	for _, cancelled := range []string{"first", "second", "third"} {
		t.Run(cancelled, func(t *testing.T) {
			f := newFixture(t)
			names, errs := []string{"first", "second", "third"}, make([]error, 3)
			var group sync.WaitGroup
			var write func(i int)
			write = func(i int) {
				ctx, cancel := context.WithCancel(t.Context())
				defer cancel()
				errs[i] = f.Write(ctx, func(tx *catalog.Tx) error {
					if i+1 < len(names) { // the next joins the batch
						group.Go(func() { write(i + 1) })
						for f.WritesWaiting() == 0 {
							runtime.Gosched()
						}
					}
					if _, err := workspacedb.AddWorkspace(tx, names[i], names[i]); err != nil || names[i] != cancelled {
						return err
					}
					time.AfterFunc(time.Millisecond, cancel) // in the middle of a statement
					_ = tx.Exec(`UPDATE counters SET last = (`+counting+`)`, 100_000)
					<-ctx.Done()
					if err := tx.Exec(`DELETE FROM leases`); !errors.Is(err, context.Canceled) {
						t.Errorf("a statement after the cancellation returned %v", err)
					}
					return nil
				})
			}
			write(0)
			group.Wait()
			for i, name := range names {
				var want error
				if name == cancelled {
					want = context.Canceled
				}
				if kept := f.hasWorkspace(name); !errors.Is(errs[i], want) || kept != (want == nil) {
					t.Errorf("the %s write returned %v, and is kept: %v", name, errs[i], kept)
				}
			}
		})
	}
}

func TestAWriteThatIsCancelledWhileItWaitsForTheCommitHearsOfIt(t *testing.T) {
	f := newFixture(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	next := make(chan error)
	err := f.Write(ctx, addingWorkspace("kept", func() error {
		go func() { next <- f.Write(t.Context(), func(*catalog.Tx) error { cancel(); return nil }) }()
		for f.WritesWaiting() == 0 {
			runtime.Gosched()
		}
		return nil
	}))
	if err := errors.Join(err, <-next); err != nil || !f.hasWorkspace("kept") {
		t.Errorf("the writes returned %v, or the first was lost", err)
	}
}

func TestAWriteThatIgnoresAFailedStatementIsKeptExactlyIfItSucceeds(t *testing.T) {
	f := newFixture(t)
	err := f.Write(t.Context(), func(tx *catalog.Tx) error {
		_, err := workspacedb.AddWorkspace(tx, "kept", "kept")
		_ = tx.Exec(`DELETE FROM no_such_table`) // after which PostgreSQL commits nothing
		return err
	})
	if kept := f.hasWorkspace("kept"); kept != (err == nil) {
		t.Errorf("the write returned %v, and is kept: %v", err, kept)
	}
}
