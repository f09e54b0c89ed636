package catalog_test

import (
	"fmt"
	"io/fs"
	"path"
	"strings"
	"testing"
	"time"

	"fieldgate/storage/catalog"
)

func TestTheCurrentFormatIsThatOfTheLastMigration(t *testing.T) {
	files, err := fs.Glob(catalog.Migrations, "migrations/*.sql")
	if err != nil {
		t.Fatal(err)
	}
	if last := path.Base(files[len(files)-1]); !strings.HasPrefix(last, fmt.Sprintf("%03d_", catalog.CurrentFormat)) {
		t.Errorf("currentFormat is %d, and the last migration is %s", catalog.CurrentFormat, last)
	}
}

func TestACatalogFromBeforeTheFirstReleaseIsRefused(t *testing.T) {
	address := newAddress(t)
	c, err := catalog.OpenAt(t.Context(), address, time.Now, 21)
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	f := &fixture{Catalog: c, t: t}
	f.do(func(tx *catalog.Tx) error {
		return tx.Exec(`UPDATE migrations SET version_id = 20 WHERE version_id = 21`)
	})
	_, open := catalog.Open(t.Context(), address, time.Now)
	_, join := catalog.Join(t.Context(), address, time.Now)
	for _, err := range []error{open, join} {
		if err == nil || !strings.Contains(err.Error(), "older than the first release of Fieldgate: it has format 20") {
			t.Errorf("got %v", err)
		}
	}
}

func TestACatalogIsNewUntilItHasData(t *testing.T) {
	address := newAddress(t)
	wantNew := func(want bool) {
		t.Helper()
		if got, err := catalog.IsNew(t.Context(), address, time.Now); err != nil || got != want {
			t.Fatalf("IsNew: %v, %v; want %v", got, err, want)
		}
	}
	wantNew(true)
	wantNew(true)
	c, err := catalog.Open(t.Context(), address, time.Now)
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	(&fixture{Catalog: c, t: t}).addUser("ann")
	wantNew(false)
}
