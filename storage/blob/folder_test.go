package blob

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestAFolderKeepsTheContract(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "blobs")
	folder, err := OpenFolder(dir)
	must(t, err)
	testStore(t, folder)
	if drafts, _ := filepath.Glob(filepath.Join(dir, "tmp", "*")); len(drafts) > 0 {
		t.Errorf("left %q", drafts)
	}
}

func TestOpeningAFolderClearsOnlyStaleDrafts(t *testing.T) {
	dir := t.TempDir()
	folder, err := OpenFolder(dir)
	must(t, err)
	stale, err := folder.Spool().Create()
	must(t, err)
	defer stale.Discard()
	must(t, os.Chtimes(stale.Name(), time.Time{}, time.Now().Add(-2*staleAfter)))
	live, err := folder.Spool().Create()
	must(t, err)
	defer live.Discard()

	_, err = OpenFolder(dir)
	must(t, err)
	if left, _ := filepath.Glob(filepath.Join(dir, "*", "*")); !slices.Equal(left, []string{live.Name()}) {
		t.Errorf("left %q, want only %q", left, live.Name())
	}
}

func TestAFolderThatCannotBeWrittenIsNamed(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(file, nil, 0o600))
	if _, err := OpenFolder(file); err == nil || !strings.Contains(err.Error(), "the folder "+file) {
		t.Errorf("OpenFolder: %v", err)
	}
}
