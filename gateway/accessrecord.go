package gateway

import (
	"context"
	"errors"
	"log/slog"
	"sync/atomic"
	"time"

	"fieldgate/gateway/maintenance"
	"fieldgate/storage/catalog"
)

const (
	recordTimeout = 2 * time.Second // the longest that a removal of access waits for the store
	recordPause   = time.Second     // some stores take one write a second to a key
)

// accessRecorder keeps the store's record of access up to date.
type accessRecorder struct {
	stores   maintenance.Stores
	log      *slog.Logger
	turn     chan struct{}
	recorded atomic.Int64 // the revision that this process last saw in the store
}

// startRecording has each removal of access recorded before its request is answered.
func startRecording(ctx context.Context, stores maintenance.Stores, log *slog.Logger) *accessRecorder {
	r := &accessRecorder{stores: stores, log: log, turn: make(chan struct{}, 1)}
	r.recorded.Store(-1)
	stores.Catalog.Revoked = r.try
	r.report(ctx, r.update(ctx))
	return r
}

// try leaves it to run if the store fails or is slow.
func (r *accessRecorder) try(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), recordTimeout)
	defer cancel()
	r.report(ctx, r.update(ctx))
}

func (r *accessRecorder) report(ctx context.Context, err error) {
	if err != nil {
		r.log.WarnContext(ctx, "the latest changes of access are not recorded in the store yet", "error", err)
	}
}

// run records what try could not, and the changes made in the shell.
func (r *accessRecorder) run(ctx context.Context) error {
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(recordPause):
		}
		if err := r.update(ctx); err != nil {
			return err
		}
	}
}

func (r *accessRecorder) update(ctx context.Context) error {
	select {
	case r.turn <- struct{}{}:
		defer func() { <-r.turn }()
	case <-ctx.Done():
		return ctx.Err()
	}
	own, err := catalog.ReadValue(ctx, r.stores.Catalog, (*catalog.Tx).AccessRevision)
	if err != nil || own.Latest == r.recorded.Load() {
		return err
	}
	revision, revoked, err := maintenance.RecordAccess(ctx, r.stores)
	revoked.Log(ctx, r.log)
	if err == nil {
		r.recorded.Store(revision)
	} else if errors.Is(err, maintenance.ErrWrongStore) { // which the start and each backup report
		r.recorded.Store(own.Latest)
		return nil
	}
	return err
}

// recordFromShell writes a command's removals to the store itself, or else waits a little for a server to do so.
func recordFromShell(ctx context.Context, config Config, c *catalog.Catalog) error {
	changed, err := catalog.ReadValue(ctx, c, (*catalog.Tx).AccessRevision)
	if err != nil {
		return err
	}
	failure := WithStores(ctx, config, func(s maintenance.Stores) error {
		_, revoked, err := maintenance.RecordAccess(ctx, s)
		revoked.Log(ctx, config.Log)
		return err
	})
	if failure == nil {
		return nil
	}
	for deadline := time.Now().Add(recordTimeout); time.Now().Before(deadline); time.Sleep(recordPause / 20) {
		own, err := catalog.ReadValue(ctx, c, (*catalog.Tx).AccessRevision)
		if err != nil || own.Recorded >= changed.Latest {
			return err
		}
	}
	return failure
}
