package blob

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"
)

// staleAfter is how long a draft lies unwritten before it counts as left by a
// crash. A younger one may belong to another process that uses the same folder.
const staleAfter = time.Hour

// Spool is a folder of files that are still being written.
type Spool struct{ dir string }

// OpenSpool creates dir if need be, and removes stale drafts from it.
func OpenSpool(dir string) (Spool, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return Spool{}, err
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return Spool{}, err
	}
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > staleAfter {
			os.Remove(filepath.Join(dir, entry.Name())) // the next start tries again
		}
	}
	return Spool{dir}, nil
}

// Create starts an empty draft. The caller defers Discard.
func (s Spool) Create() (*Draft, error) {
	file, err := os.CreateTemp(s.dir, "draft-")
	// Operators empty caches and temporary folders under a running server.
	if errors.Is(err, fs.ErrNotExist) && os.MkdirAll(s.dir, 0o700) == nil {
		file, err = os.CreateTemp(s.dir, "draft-")
	}
	if err != nil {
		return nil, err
	}
	return &Draft{File: file}, nil
}

// Free returns how many more bytes the spool's disk can take, if its file system tells.
func (s Spool) Free() (bytes int64, known bool) {
	var disk syscall.Statfs_t
	if err := syscall.Statfs(s.dir, &disk); err != nil || disk.Blocks == 0 {
		return 0, false
	}
	return int64(min(float64(disk.Bavail)*float64(disk.Bsize), 1<<62)), true
}

// Draft is a file in a Spool.
type Draft struct {
	*os.File
	moved bool
}

// MoveTo closes the draft and renames it, within one file system. It syncs nothing.
func (d *Draft) MoveTo(path string) error {
	if err := d.Close(); err != nil {
		return err
	}
	err := os.Rename(d.Name(), path)
	d.moved = err == nil
	return err
}

// Discard removes the draft, unless it has been moved.
func (d *Draft) Discard() {
	if !d.moved {
		d.Close()
		os.Remove(d.Name())
	}
}
