package diffcheck

/*
#cgo darwin LDFLAGS: -Wl,-undefined,dynamic_lookup
#include <stdlib.h>

// Defined by the SQLite that go-sqlite3 links in, which exposes none of them.
int sqlite3_db_config(void *db, int op, ...);
int sqlite3_drop_modules(void *db, const char **keep);
void sqlite3_progress_handler(void *db, int steps, int (*handler)(void *), void *arg);

enum { ENABLE_TRIGGER = 1003, DEFENSIVE = 1010, ENABLE_VIEW = 1015, TRUSTED_SCHEMA = 1017 };

static int is_set(void *flag) { return __atomic_load_n((int *)flag, __ATOMIC_RELAXED); }
static void set(int *flag) { __atomic_store_n(flag, 1, __ATOMIC_RELAXED); }

static int harden(void *db, int writing, int *cancelled) {
	static const char *rtree[] = {"rtree", NULL};
	sqlite3_progress_handler(db, 200, is_set, cancelled);
	// Defensive mode would bar a diff from shadow tables, which geodiff does carry.
	return sqlite3_db_config(db, DEFENSIVE, !writing, NULL)
		|| sqlite3_db_config(db, ENABLE_TRIGGER, 0, NULL)
		|| sqlite3_db_config(db, ENABLE_VIEW, 0, NULL)
		|| sqlite3_db_config(db, TRUSTED_SCHEMA, 0, NULL)
		|| sqlite3_drop_modules(db, writing ? rtree : NULL);
}
*/
import "C"

import (
	"context"
	"errors"
	"reflect"
	"unsafe"

	"github.com/mattn/go-sqlite3"
)

// harden turns off a file's triggers, views and virtual tables for this one
// connection, and stops its statements when ctx ends. Only a writing connection
// keeps the R-tree module. Call release after closing the connection, even on error.
func harden(ctx context.Context, conn *sqlite3.SQLiteConn, mode access) (release func(), err error) {
	// The driver keeps its handle private. The other way to it, an automatic
	// extension, would run for every connection of the process.
	handle := reflect.ValueOf(conn).Elem().FieldByName("db")
	if handle.Kind() != reflect.Pointer {
		return func() {}, errors.New("this version of go-sqlite3 hides its connection handle")
	}

	// A flag, unlike sqlite3_interrupt, is not lost between two statements.
	cancelled := (*C.int)(C.malloc(C.sizeof_int))
	*cancelled = 0
	raised := make(chan struct{})
	stop := context.AfterFunc(ctx, func() {
		C.set(cancelled)
		close(raised)
	})
	release = func() {
		if !stop() {
			<-raised
		}
		C.free(unsafe.Pointer(cancelled))
	}

	var writable C.int
	if mode == writing {
		writable = 1
	}
	if C.harden(handle.UnsafePointer(), writable, cancelled) != 0 {
		return release, errors.New("SQLite refused the settings for untrusted files")
	}
	return release, nil
}
