package catalog

import "testing"

func TestTheFilesOfALostVersionAreNotKeptReady(t *testing.T) {
	for want, pushes := range map[string][]string{"a@v1 b@v1 c@v2": {"c"}, "a@v1 b@v1 c@v2 d@v3": {"c", "d"}} {
		f := newFixture(t)
		wantRead := func(want string) {
			t.Helper()
			p := f.head()
			err := f.Read(t.Context(), func(tx *Tx) error {
				files, err := tx.Files(p, p.Version)
				if got := listed(files); got != want {
					t.Errorf("files at %s: got %q, want %q", p.Version, got, want)
				}
				return err
			})
			if err != nil {
				t.Fatal(err)
			}
		}
		f.do(f.version(1, map[string]ChangeKind{"a": Added, "b": Added}))
		f.do(f.version(2, map[string]ChangeKind{"lost": Added}))
		wantRead("a@v1 b@v1 lost@v2")
		for _, undo := range []string{
			`DELETE FROM changes WHERE version = 2`, `DELETE FROM versions WHERE version = 2`, `UPDATE projects SET version = 1`,
		} {
			f.do(func(tx *Tx) error { return tx.exec(undo) })
		}
		for i, path := range pushes {
			f.do(f.version(Version(2+i), map[string]ChangeKind{path: Added}))
		}
		wantRead(want)
	}
}
