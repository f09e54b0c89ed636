package catalog

/*
#cgo darwin LDFLAGS: -Wl,-undefined,dynamic_lookup

// Defined by the SQLite that go-sqlite3 links in, which exposes none of them.
int sqlite3_config(int op, ...);
int sqlite3_db_config(void *db, int op, ...);
void sqlite3_interrupt(void *db);

enum { MEMSTATUS = 9, ENABLE_QPSG = 1007 };

static void count_no_memory(void) { sqlite3_config(MEMSTATUS, 0); }
static int keep_plans(void *db) { return sqlite3_db_config(db, ENABLE_QPSG, 1, (int *)0); }
*/
import "C"

import (
	"context"
	"database/sql"
	"errors"
	"reflect"

	"github.com/mattn/go-sqlite3"
)

// To count its memory, SQLite takes one lock for every allocation of every
// connection in the process. That can only be turned off before the first opens.
func init() { C.count_no_memory() }

// keepPlans stops SQLite from planning by the values of parameters. It would
// compile most of our statements again at each use, though the driver caches them.
func keepPlans(conn *sqlite3.SQLiteConn) error {
	handle := handleOf(conn)
	if handle.Kind() != reflect.Pointer || C.keep_plans(handle.UnsafePointer()) != 0 {
		return errors.New("this version of go-sqlite3 cannot be told to keep its query plans")
	}
	return nil
}

func handleOf(conn any) reflect.Value { return reflect.ValueOf(conn).Elem().FieldByName("db") }

// interruptSQLite ends the connection's running query when ctx ends, until stop is called. Given the context
// itself, database/sql would start a goroutine for every query, and the driver one for every other statement.
func interruptSQLite(ctx context.Context, conn *sql.Conn) (stop func()) {
	var handle reflect.Value
	err := conn.Raw(func(c any) error { handle = handleOf(c); return nil })
	if err != nil {
		return func() {} // it is closed, and runs no query
	}
	done := make(chan struct{})
	unregister := context.AfterFunc(ctx, func() { C.sqlite3_interrupt(handle.UnsafePointer()); close(done) })
	return func() {
		if !unregister() {
			<-done // or it could hit the connection's next user
		}
	}
}
