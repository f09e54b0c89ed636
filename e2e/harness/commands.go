package harness

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// BackUpForLoss takes a backup, and returns a function that loses the server's data and restores that backup.
func BackUpForLoss(t *testing.T, s *Server) (loseAndRestore func()) {
	t.Helper()
	backup := filepath.Join(t.TempDir(), "backup")
	RunOn(t, s, 0, "backup", backup)
	return func() {
		t.Helper()
		s.Stop()
		s.Data = filepath.Join(t.TempDir(), "data")
		RunOn(t, s, 0, "restore", backup)
		s.Start()
	}
}

// RunOnStore runs a command with the storage flags given, and wants that exit status and those words.
func RunOnStore(t *testing.T, s *Server, storage Config, status int, args []string, words ...string) string {
	t.Helper()
	output, got := Run(t, slices.Concat([]string{"FIELDGATE_DATA=" + s.Data}, storage.Env), slices.Concat(args, storage.Args)...)
	if got != status {
		t.Fatalf("fieldgate %q: status %d, want %d\n%s", args, got, status, output)
	}
	WantWords(t, output, words...)
	return output
}

// LoseCatalog leaves only the store.
func LoseCatalog(t *testing.T, s *Server) {
	t.Helper()
	s.Kill()
	for _, file := range Must(filepath.Glob(filepath.Join(s.Data, "catalog.db*")))(t) {
		if err := os.Remove(file); err != nil {
			t.Fatal(err)
		}
	}
}

// Shell runs a command on the server's data folder, and wants that exit status and those words. It returns the last word.
func (s *Server) Shell(t *testing.T, line string, status int, words ...string) string {
	t.Helper()
	output, got := Run(t, s.EnvWith("FIELDGATE_DATA="+s.Data, "FIELDGATE_STORAGE=s3://unused", "FIELDGATE_S3_ENDPOINT=http://127.0.0.1:1"), strings.Fields(line)...)
	if got != status {
		t.Fatalf("%s: exit status %d: %s", line, got, output)
	}
	WantWords(t, output, words...)
	return strings.TrimSpace(output[strings.LastIndex(output, " ")+1:])
}

// RunOn is [RunOnStore] with the server's own settings.
func RunOn(t *testing.T, s *Server, status int, args ...string) string {
	t.Helper()
	return RunOnStore(t, s, s.Config, status, args)
}

// IsOverwritten reports whether an object is the marker, or another of those that are overwritten.
func IsOverwritten(name string) bool { return strings.HasPrefix(name, strings.Repeat("0", 31)) }
