package harness

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// WriteFile saves a file, and makes its folders.
func WriteFile(t testing.TB, name string, data []byte) {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o700), os.WriteFile(name, data, 0o600)); err != nil {
		t.Fatal(err)
	}
}

// Unzip returns the files of an archive.
func Unzip(t *testing.T, data []byte) Files {
	t.Helper()
	files := Files{}
	for _, f := range Must(zip.NewReader(bytes.NewReader(data), int64(len(data))))(t).File {
		files[f.Name] = Must(io.ReadAll(Must(f.Open())(t)))(t)
	}
	return files
}

// Checksums returns the checksum of each file.
func Checksums(files Files) map[string]string {
	sums := map[string]string{}
	for path, data := range files {
		sums[path] = Checksum(data)
	}
	return sums
}

// TempFile returns the name of a new file with these bytes. For nil, the file is missing.
func TempFile(t *testing.T, data []byte) string {
	t.Helper()
	name := filepath.Join(t.TempDir(), "file.gpkg")
	if data != nil {
		WriteFile(t, name, data)
	}
	return name
}

// VersionNumber returns 3 for "v3".
func VersionNumber(t *testing.T, version string) int {
	t.Helper()
	return Must(strconv.Atoi(strings.TrimPrefix(version, "v")))(t)
}

// WantFiles wants exactly these files, byte for byte.
func WantFiles(t *testing.T, got, want Files) {
	t.Helper()
	if !maps.EqualFunc(got, want, bytes.Equal) {
		t.Errorf("got the files %q, want %q", Checksums(got), Checksums(want))
	}
}

// WantPaths wants exactly these paths, which are given in order.
func WantPaths(t *testing.T, files Files, want ...string) {
	t.Helper()
	if got := slices.Sorted(maps.Keys(files)); !slices.Equal(got, want) {
		t.Fatalf("got the files %q, want %q", got, want)
	}
}
