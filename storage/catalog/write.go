package catalog

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
)

// maxBatch bounds how long the first write of a batch waits for the last.
const maxBatch = 32

// writer runs writes one after another on one connection. Those that queue up
// share a transaction, each under a savepoint, and so share its sync.
type writer struct {
	Waiting atomic.Int32
	turn    sync.Mutex
	open    *batch // guarded by turn
}

type batch struct {
	session
	size     int
	enqueued bool
	outage   bool  // the database failed one of its writes
	err      error // why none of it was written; final once done is closed
	done     chan struct{}
}

// Write runs work as one transaction, which is durable on return. Writes take
// effect one after another, so what work has read still holds when it commits.
// Nothing is written if work fails or ctx has ended. Work calls no network.
// After ErrUnavailable it may have been written all the same: the database's answer can get lost.
func (c *Catalog) Write(ctx context.Context, work func(*Tx) error) error {
	var revoked bool
	err := c.run(ctx, func() error {
		return c.write(ctx, func(t *Tx) error {
			err := work(t)
			revoked = t.revoked
			return err
		})
	})
	if err == nil && revoked && c.Revoked != nil {
		c.Revoked(ctx)
	}
	return err
}

func (c *Catalog) write(ctx context.Context, work func(*Tx) error) error {
	b, err := c.writeInBatch(ctx, work)
	if b == nil {
		return err
	}
	// Even a refusal waits: it may rest on what an earlier write of the batch did.
	<-b.done
	if b.err != nil {
		return b.err
	}
	return err
}

func (c *Catalog) writeInBatch(ctx context.Context, work func(*Tx) error) (_ *batch, err error) {
	w := &c.Writes
	w.Waiting.Add(1)
	w.turn.Lock()
	defer w.turn.Unlock()
	w.Waiting.Add(-1)

	if w.open == nil {
		if err := ctx.Err(); err != nil { // in an outage, each that has given up would hold up the rest
			return nil, err
		}
		s, err := c.dialect.begin(c.writer, c.dialect.beginWrite)
		if err != nil {
			return nil, err
		}
		if err := c.newTx(s, false).wantKnownFormat(); err != nil {
			s.end(true)
			return nil, err
		}
		w.open = &batch{session: s, done: make(chan struct{})}
	}
	b := w.open
	defer func() { // also after a panic, or the others would wait for ever
		if b.size++; b.err != nil || b.size == maxBatch || w.Waiting.Load() == 0 {
			w.open = nil
			c.finish(b)
		}
	}()
	return b, b.add(ctx, c.newTx(b.session, true), work)
}

func (b *batch) add(ctx context.Context, t *Tx, work func(*Tx) error) error {
	if b.err = b.Exec("SAVEPOINT work"); b.err != nil {
		return b.err
	}
	b.err = errors.New("a write of the same batch panicked") // unless it returns
	err := work(t)
	b.outage = b.outage || errors.Is(err, ErrUnavailable)
	if err == nil {
		err = ctx.Err()
	}
	if b.err = nil; err != nil {
		// This fails where the database has rolled everything back, as on a full disk.
		if undo := b.Exec("ROLLBACK TO work"); undo != nil {
			b.err = fmt.Errorf("%w: %w, after: %v", ErrUnavailable, undo, err) //nolint:errorlint // err is one write's, and the others must not take it for theirs
			return err
		}
	}
	b.enqueued = b.enqueued || err == nil && t.Enqueued
	b.err = b.Exec("RELEASE work")
	return err
}

func (c *Catalog) finish(b *batch) {
	if b.err == nil {
		b.err = b.Exec("COMMIT")
	}
	if b.outage {
		b.discard() // it may lead to a server that a failover has left read-only
	} else {
		b.end(b.err != nil)
	}
	close(b.done)
	if b.err == nil && b.enqueued {
		c.enqueued.notify()
	}
}
