package catalog

import (
	"errors"
	"strings"
	"testing"
	"time"
)

// fixture is a catalog with one user and one empty project, on a clock that the test moves.
type fixture struct {
	*Catalog
	t       *testing.T
	clock   time.Time
	user    UserID
	project ProjectID
}

func newFixture(t *testing.T) *fixture {
	f := &fixture{t: t, clock: time.Date(2026, 4, 1, 9, 30, 0, 0, time.UTC)}
	var err error
	f.Catalog, err = Open(t.Context(), newAddress(t), func() time.Time { return f.clock })
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { f.Close() })
	f.user = f.addUser("ann")
	w := get(f, func(tx *Tx) (Workspace, error) { return tx.AddWorkspace("crew", "crew") })
	f.project = get(f, func(tx *Tx) (Project, error) { return tx.AddProject(w, "trees", "trees", false, f.user) }).ID
	return f
}

// do runs work in a transaction of its own, and fails the test if work does.
func (f *fixture) do(work func(*Tx) error) {
	f.t.Helper()
	if err := f.Write(f.t.Context(), work); err != nil {
		f.t.Fatal(err)
	}
}

// get is do with a result.
func get[T any](f *fixture, work func(*Tx) (T, error)) (result T) {
	f.t.Helper()
	f.do(func(tx *Tx) (err error) {
		result, err = work(tx)
		return err
	})
	return result
}

// finds reports whether a lookup has a row.
func finds[T any](f *fixture, lookUp func(*Tx) (T, error)) bool {
	f.t.Helper()
	err := f.Read(f.t.Context(), func(tx *Tx) error {
		_, err := lookUp(tx)
		return err
	})
	if err != nil && !errors.Is(err, ErrNotFound) {
		f.t.Fatal(err)
	}
	return err == nil
}

func (f *fixture) addUser(name string) UserID {
	return get(f, func(tx *Tx) (User, error) { return tx.AddUser(User{Name: name}, name, "") }).ID
}

func (f *fixture) head() Project {
	return get(f, func(tx *Tx) (ProjectView, error) { return tx.Project(f.user, f.project) }).Project
}

// version returns the work that makes a version. The checksum of each content is the version's name.
func (f *fixture) version(v Version, kinds map[string]ChangeKind) func(*Tx) error {
	return func(tx *Tx) error {
		var changes []Change
		for path, kind := range kinds {
			file := File{Path: path, Kind: kind, Content: NewContent(1, v.String())}
			if err := tx.AddContent(Recipe{Content: file.Content}); err != nil {
				return err
			}
			changes = append(changes, Change{File: file})
		}
		return tx.AddVersion(f.project, Commit{Version: v, AuthorID: f.user, Created: tx.Now}, changes)
	}
}

// wantFiles takes a list such as "a@v1 b@v2".
func (f *fixture) wantFiles(at Version, want string) {
	f.t.Helper()
	p := f.head()
	if got := listed(get(f, func(tx *Tx) ([]File, error) { return tx.Files(p, at) })); got != want {
		f.t.Errorf("files at %s: got %q, want %q", at, got, want)
	}
}

func listed(files []File) string {
	names := make([]string, len(files))
	for i, file := range files {
		names[i] = file.Path + "@" + file.Content.Checksum
	}
	return strings.Join(names, " ")
}
