package catalog_test

import (
	"testing"

	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/versiondb"
)

func TestTheFilesOfALostVersionAreNotCached(t *testing.T) {
	for want, pushes := range map[string][]string{"a@v1 b@v1 c@v2": {"c"}, "a@v1 b@v1 c@v2 d@v3": {"c", "d"}} {
		f := newFixture(t)
		wantRead := func(want string) {
			t.Helper()
			p := f.head()
			err := f.Read(t.Context(), func(tx *catalog.Tx) error {
				files, err := versiondb.Files(tx, p, p.Version)
				if got := listed(files); got != want {
					t.Errorf("files at %s: got %q, want %q", p.Version, got, want)
				}
				return err
			})
			if err != nil {
				t.Fatal(err)
			}
		}
		f.do(f.version(1, map[string]versiondb.ChangeKind{"a": versiondb.Added, "b": versiondb.Added}))
		f.do(f.version(2, map[string]versiondb.ChangeKind{"lost": versiondb.Added}))
		wantRead("a@v1 b@v1 lost@v2")
		for _, undo := range []string{
			`DELETE FROM changes WHERE version = 2`, `DELETE FROM versions WHERE version = 2`, `UPDATE projects SET version = 1`,
		} {
			f.do(func(tx *catalog.Tx) error { return tx.Exec(undo) })
		}
		for i, path := range pushes {
			f.do(f.version(catalog.Version(2+i), map[string]versiondb.ChangeKind{path: versiondb.Added}))
		}
		wantRead(want)
	}
}
