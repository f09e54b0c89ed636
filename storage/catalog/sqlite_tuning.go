package catalog

/*
#cgo darwin LDFLAGS: -Wl,-undefined,dynamic_lookup

// Defined by the SQLite that go-sqlite3 links in, which exposes neither.
int sqlite3_config(int op, ...);
int sqlite3_db_config(void *db, int op, ...);

enum { MEMSTATUS = 9, ENABLE_QPSG = 1007 };

static void count_no_memory(void) { sqlite3_config(MEMSTATUS, 0); }
static int keep_plans(void *db) { return sqlite3_db_config(db, ENABLE_QPSG, 1, (int *)0); }
*/
import "C"

import (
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
	handle := reflect.ValueOf(conn).Elem().FieldByName("db")
	if handle.Kind() != reflect.Pointer || C.keep_plans(handle.UnsafePointer()) != 0 {
		return errors.New("this version of go-sqlite3 cannot be told to keep its query plans")
	}
	return nil
}
