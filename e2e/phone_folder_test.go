package e2e

import (
	"bytes"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
)

// What the phone does with its folder and its base copies, with the app's faults: it goes on after geodiff fails.

func takesDiffs(path string) bool { return strings.HasSuffix(path, ".gpkg") }

// recorded returns the checksum that the server last gave for a path, or "".
func (ph *phone) recorded(path string) string {
	for _, f := range ph.record.Files {
		if f.Path == path {
			return f.Checksum
		}
	}
	return ""
}

func (ph *phone) edit(t *testing.T, sql string) {
	t.Helper()
	ph.files["survey.gpkg"] = gpkgtest.Edit(t, ph.files["survey.gpkg"], sql)
}

// sync pulls, and pushes what differs in the folder. It returns nil if nothing does.
func (ph *phone) sync(t *testing.T) *Reply {
	t.Helper()
	ph.pull(t)
	var changes []Change
	for _, path := range slices.Sorted(maps.Keys(ph.files)) {
		if ph.recorded(path) == "" {
			changes = append(changes, Add(path, ph.files[path]))
		} else if ph.edited(t, path) {
			changes = append(changes, ph.update(t, path))
		}
	}
	for _, f := range ph.record.Files {
		if _, present := ph.files[f.Path]; !present {
			changes = append(changes, Remove(f.Path))
		}
	}
	if len(changes) == 0 {
		return nil
	}
	return ph.send(t, changes)
}

// cutPull makes every request of a pull, and loses the link before the folder is changed.
func (ph *phone) cutPull(t *testing.T) {
	t.Helper()
	cut := *ph
	cut.files, cut.bases, cut.diffs = maps.Clone(ph.files), maps.Clone(ph.bases), maps.Clone(ph.diffs)
	cut.pull(t)
}

func (ph *phone) edited(t *testing.T, path string) bool {
	t.Helper()
	if Checksum(ph.files[path]) == ph.recorded(path) {
		return false
	}
	update := ph.update(t, path)
	return update.Diff == nil || update.Diff.Size > 0
}

// update declares a diff from the base, or the whole file where geodiff makes none.
func (ph *phone) update(t *testing.T, path string) Change {
	t.Helper()
	if takesDiffs(path) {
		base, local, diff := onDisk(t, ph.bases[path]), onDisk(t, ph.files[path]), onDisk(t, nil)
		if ph.try("create_changeset", base, local, diff) {
			return Diff(path, must(os.ReadFile(diff))(t))
		}
	}
	return Replace(path, ph.files[path])
}

// rebase applies pulled diffs to the base, and puts the phone's own edits on top.
func (ph *phone) rebase(t *testing.T, path string, diffs [][]byte) {
	t.Helper()
	base, theirs, ours := onDisk(t, ph.bases[path]), onDisk(t, ph.bases[path]), onDisk(t, ph.files[path])
	for _, diff := range diffs {
		if ph.bases[path] == nil || !ph.try("apply_changeset", theirs, onDisk(t, diff)) {
			break
		}
	}
	if !ph.try("rebase", base, theirs, ours, onDisk(t, nil)) {
		ph.moveToConflictCopy(path)
		ours = theirs
	}
	if ph.bases[path] != nil {
		ph.files[path], ph.bases[path] = must(os.ReadFile(ours))(t), must(os.ReadFile(theirs))(t)
	}
}

func (ph *phone) moveToConflictCopy(path string) {
	folder, file := filepath.Split(path)
	stem, extensions, _ := strings.Cut(file, ".")
	name := fmt.Sprintf("%s%s (conflicted copy, %s %s).%s", folder, stem, ph.user.Name, ph.record.Version, extensions)
	ph.files[name] = ph.files[path]
	delete(ph.files, path)
}

// updateBases follows the reply to a push. A whole replacement leaves its base, and an added file overwrites none.
func (ph *phone) updateBases(t *testing.T, pushed []Change) {
	t.Helper()
	for _, c := range pushed {
		data := bytes.Join(c.Data, nil)
		switch {
		case c.Diff != nil:
			base := onDisk(t, ph.bases[c.Path])
			if ph.try("apply_changeset", base, onDisk(t, data)) {
				ph.bases[c.Path] = must(os.ReadFile(base))(t)
			}
		case c.List == "added" && takesDiffs(c.Path) && ph.bases[c.Path] == nil:
			ph.bases[c.Path] = data
		}
	}
}

// take makes a change in the folder.
func (ph *phone) take(t *testing.T, c Change) {
	t.Helper()
	data := bytes.Join(c.Data, nil)
	switch {
	case c.List == "removed":
		delete(ph.files, c.Path)
	case c.Diff != nil:
		ph.files[c.Path] = ph.geodiff().Apply(t, ph.files[c.Path], data)
	default:
		ph.files[c.Path] = data
	}
}

// try reports whether a call to geodiff succeeds.
func (ph *phone) try(method string, args ...any) bool {
	_, err := ph.geodiff().python.call(method, args...)
	return err == nil
}

// onDisk returns the name of a new file with these bytes. For nil, the file is missing.
func onDisk(t *testing.T, data []byte) string {
	t.Helper()
	name := filepath.Join(t.TempDir(), "file.gpkg")
	if data != nil {
		writeFile(t, name, data)
	}
	return name
}
