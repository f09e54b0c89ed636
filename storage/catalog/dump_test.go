package catalog_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"fieldgate/storage/blob"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/catalog/versiondb"
	"fieldgate/storage/content"
)

func dumpOf(t *testing.T, c *catalog.Catalog) []byte {
	t.Helper()
	var dump bytes.Buffer
	if err := c.Read(t.Context(), func(tx *catalog.Tx) error { _, err := tx.Dump(&dump); return err }); err != nil {
		t.Fatal(err)
	}
	return dump.Bytes()
}

func textOf(t *testing.T, dump []byte) string {
	t.Helper()
	r, err := gzip.NewReader(bytes.NewReader(dump))
	if err != nil {
		t.Fatal(err)
	}
	text, err := io.ReadAll(r)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestARestoredCatalogDumpsTheSameAndOpensOnlyWhenFinished(t *testing.T) {
	f := newFixture(t)
	f.do(f.version(1, map[string]versiondb.ChangeKind{"ö \"<.gpkg": "added"}))
	f.do(func(tx *catalog.Tx) (err error) {
		for i := 0; i < 1000 && err == nil; i++ { // several statements' worth, with NULL, empty and other bytes
			err = contentdb.AddBlob(tx, content.Blob{ID: blob.NewID(), Size: 1<<62 + 1, Sums: [][]byte{nil, {}, {0, 255}}[i%3]})
		}
		return err
	})
	dump, address := dumpOf(t, f.Catalog), newAddress(t)

	interrupted, err := catalog.Restore(t.Context(), address, f.now, bytes.NewReader(dump))
	if err != nil {
		t.Fatal(err)
	}
	interrupted.Close()
	if _, err := catalog.Open(t.Context(), address, f.now); err == nil || !strings.Contains(err.Error(), "interrupted") {
		t.Fatalf("Open of an unfinished restore: %v", err)
	}
	c, err := catalog.Restore(t.Context(), address, f.now, bytes.NewReader(dump))
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	if err := c.Write(t.Context(), (*catalog.Tx).FinishRestore); err != nil {
		t.Fatal(err)
	}
	want, got := slices.Sorted(strings.Lines(textOf(t, dump))), slices.Sorted(strings.Lines(textOf(t, dumpOf(t, c))))
	if !slices.Equal(got, want) {
		t.Errorf("the restored catalog differs:\n%.2000q\nwant\n%.2000q", got, want)
	}
	if c.Write(t.Context(), func(tx *catalog.Tx) error { return tx.Exec(`DELETE FROM users`) }) == nil {
		t.Error("the foreign keys are gone")
	}
}

func TestABadDumpLoadsNothingAndAnOldOneIsMigrated(t *testing.T) {
	text, address := `{"dump":"fieldgate catalog","format":21,"taken":"2026-04-01T09:30:00Z"}
{"table":"plans","columns":["id","name","name_key","price","currency","period","max_storage","max_projects","max_editors","offered","is_default"]}
[1,"Free","free",0,"","month",null,null,null,true,true]
{"rows":1}`, newAddress(t)
	restore := func(text string) (*catalog.Catalog, error) {
		var dump bytes.Buffer
		w := gzip.NewWriter(&dump)
		_, _ = io.WriteString(w, text) // into memory
		w.Close()
		return catalog.Restore(t.Context(), address, time.Now, &dump)
	}
	trailer := strings.LastIndex(text, `{"rows"`)
	for words, bad := range map[string]string{
		"newer":                        strings.Replace(text, `"format":21`, `"format":9999`, 1),
		"older than the first release": strings.Replace(text, `"format":21`, `"format":20`, 1),
		"cut short":                    text[:trailer],
		"trailer":                      text[:trailer] + `{"rows":99}`,
		"together":                     text[:trailer] + `{"table":"members","columns":["workspace_id","user_id","role"]} [1,1,"owner"] {"rows":2}`,
	} {
		if _, err := restore(bad); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("want %q, got %v", words, err)
		}
	}
	if _, err := catalog.Open(t.Context(), address, time.Now); !errors.Is(err, catalog.ErrInterrupted) {
		t.Fatalf("Open after a load that failed: %v", err)
	}
	c, err := restore(text)
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	if dump := textOf(t, dumpOf(t, c)); !strings.Contains(dump, "past_holders") || strings.Count(dump, `"Free"`) != 1 {
		t.Errorf("not migrated, or without its one plan:\n%s", dump)
	}
}

func TestJoinMigratesNothing(t *testing.T) {
	address := newAddress(t)
	if _, err := catalog.Join(t.Context(), address, time.Now); err == nil || !strings.Contains(err.Error(), "empty") {
		t.Errorf("Join of an empty database: %v", err)
	}
	old, err := catalog.OpenAt(t.Context(), address, time.Now, 21)
	if err != nil {
		t.Fatal(err)
	}
	defer old.Close()
	for range 2 {
		if _, err := catalog.Join(t.Context(), address, time.Now); err == nil || !strings.Contains(err.Error(), "it has format 21") {
			t.Errorf("Join of an older catalog: %v", err)
		}
	}
}
