package catalog_test

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"fieldgate/storage/catalog"
)

func TestSQLiteGivesBackTheSpaceThatALargeWriteTookInItsLog(t *testing.T) {
	file := filepath.Join(t.TempDir(), "catalog.db")
	c, err := catalog.Open(t.Context(), file, time.Now)
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	for _, statement := range []string{`CREATE TABLE large AS SELECT zeroblob(8000000) AS bytes`, `CREATE TABLE small (n INT)`} {
		if err := c.Write(t.Context(), func(tx *catalog.Tx) error { return tx.Exec(statement) }); err != nil {
			t.Fatal(err)
		}
	}
	log, err := os.Stat(file + "-wal")
	if err != nil {
		t.Fatal(err)
	}
	if log.Size() > 2<<20 {
		t.Errorf("the log still has %d bytes", log.Size())
	}
}
