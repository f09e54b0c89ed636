package diffcheck

import (
	"bytes"
	"errors"
	"fmt"
	"os"
)

const scratchInMemory = 4 << 20

// scratch is a temporary file that stays in memory while it is small. The zero value is empty.
type scratch struct {
	memory []byte
	disk   *os.File
	size   int64
}

func (s *scratch) Size() int64 { return s.size }

func (s *scratch) ReadAt(p []byte, off int64) (int, error) {
	if s.disk != nil {
		return s.disk.ReadAt(p, off)
	}
	return bytes.NewReader(s.memory).ReadAt(p, off)
}

func (s *scratch) Write(p []byte) (int, error) { return s.WriteAt(p, s.size) }

func (s *scratch) WriteAt(p []byte, off int64) (int, error) {
	end := max(s.size, off+int64(len(p)))
	if s.disk == nil && end <= scratchInMemory {
		s.resize(end)
		return copy(s.memory[off:], p), nil
	}
	if err := s.spill(); err != nil {
		return 0, err
	}
	s.size = end
	return s.disk.WriteAt(p, off)
}

// Truncate only ever shortens.
func (s *scratch) Truncate(size int64) error {
	size = min(size, s.size)
	if s.disk == nil {
		s.resize(size)
		return nil
	}
	s.size = size
	return s.disk.Truncate(size)
}

func (s *scratch) resize(size int64) {
	kept := min(size, s.size)
	if size > int64(cap(s.memory)) { // append would grow it by a quarter, and copy four times as much
		s.memory = append(make([]byte, 0, min(2*size, scratchInMemory)), s.memory...)
	}
	s.memory, s.size = append(s.memory[:kept], make([]byte, size-kept)...), size
}

func (s *scratch) spill() error {
	if s.disk != nil {
		return nil
	}
	f, err := os.CreateTemp("", "diffcheck-")
	if err != nil {
		return fmt.Errorf("make scratch space: %w", err)
	}
	// Unlinked at once, so that not even a crash leaves it behind.
	err = os.Remove(f.Name())
	if err == nil {
		_, err = f.Write(s.memory)
	}
	if err != nil {
		return fmt.Errorf("make scratch space: %w", errors.Join(err, f.Close()))
	}
	s.disk, s.memory = f, nil
	return nil
}

func (s *scratch) Close() error {
	disk := s.disk
	*s = scratch{}
	if disk == nil {
		return nil
	}
	return disk.Close()
}
