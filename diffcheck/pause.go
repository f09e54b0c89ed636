package diffcheck

// #include <stdint.h>
import "C"

import (
	"context"
	"runtime/cgo"
)

type pauseKey struct{}

// WithPause returns a context under which SQLite calls pause between small steps
// of its work, on the caller's goroutine. It may block, to leave the core to others.
func WithPause(ctx context.Context, pause func()) context.Context {
	return context.WithValue(ctx, pauseKey{}, pause)
}

// stopCheck returns what a connection asks between steps. A question, unlike
// sqlite3_interrupt, is not lost between two statements.
func stopCheck(ctx context.Context) func() bool {
	pause, _ := ctx.Value(pauseKey{}).(func())
	return func() bool {
		if pause != nil {
			pause()
		}
		return ctx.Err() != nil
	}
}

//export diffcheckMustStop
func diffcheckMustStop(check C.uintptr_t) C.int {
	if cgo.Handle(check).Value().(func() bool)() {
		return 1
	}
	return 0
}
